"""The names of units, currencies and scales."""

from wfstadapt.language.spoken.rules import table, word_set

# A star marks where the plural's s goes. With no star, the name never changes.
UNITS = table(
    """% pct pc: percent; ‰: per mille; bp bps: basis point*; pp ppt ppts: percentage point*;
    pt pts: point*; ¢: cent*; ppm: parts per million; ppb: parts per billion;
    nm: nanometer*; µm μm um: micrometer*; mm: millimeter*; cm: centimeter*; m: meter*;
    km kms: kilometer*; in: inch; ft: foot; yd yds: yard*; mi: mile*; ha: hectare*;
    sqm: square meter*; sqft: square foot;
    µg μg mcg: microgram*; ng: nanogram*; mg: milligram*; g: gram*; kg kgs Kg KG: kilogram*;
    t: ton*; kt: kiloton*; Mt: megaton*; lb lbs: pound*; oz: ounce*; koz: thousand ounces;
    ml mL: milliliter*; µl μl µL μL: microliter*; cl: centiliter*; dl dL: deciliter*; l L: liter*;
    cc: cubic centimeter*; gal: gallon*; qt: quart*; tsp: teaspoon*; tbsp Tbsp: tablespoon*;
    bbl bbls: barrel*; bpd: barrels per day; boe: barrels of oil equivalent;
    mol: mole*; mmol: millimole*; mEq: milliequivalent*; IU: international unit*;
    ns: nanosecond*; µs μs: microsecond*; ms msec: millisecond*; s sec secs: second*;
    min mins: minute*; h hr hrs: hour*; d: day*; wk wks: week*; mo mos: month*; yr yrs: year*;
    mph MPH: miles per hour; kph kmh: kilometers per hour; mpg MPG: miles per gallon; kn: knot*;
    rpm RPM: revolutions per minute; bpm: beats per minute; fps: frames per second;
    dpi: dots per inch; px: pixel*; MP: megapixel*;
    Hz hz: hertz; kHz KHz khz: kilohertz; MHz Mhz mhz: megahertz; GHz Ghz ghz: gigahertz;
    mV: millivolt*; V: volt*; kV: kilovolt*; mA: milliamp*; A: amp*; mAh: milliamp hour*;
    Ah: amp hour*; Ω: ohm*; kΩ: kiloohm*; µF μF: microfarad*; dB: decibel*; lm: lumen*;
    mW: milliwatt*; W: watt*; kW KW kw: kilowatt*; MW: megawatt*; GW: gigawatt*; TW: terawatt*;
    Wh: watt hour*; kWh KWh kwh: kilowatt hour*; MWh: megawatt hour*; GWh: gigawatt hour*;
    TWh: terawatt hour*; hp: horsepower; J: joule*; kJ: kilojoule*; MJ: megajoule*;
    cal: calorie*; kcal: kilocalorie*; kN: kilonewton*; Nm: newton meter*;
    Pa: pascal*; hPa: hectopascal*; kPa: kilopascal*; MPa: megapascal*; mbar: millibar*;
    psi: pounds per square inch; mmHg: millimeters of mercury; atm: atmosphere*;
    kB KB kb: kilobyte*; MB mb: megabyte*; GB gb: gigabyte*; TB: terabyte*; PB: petabyte*;
    KiB: kibibyte*; MiB: mebibyte*; GiB: gibibyte*; Mb Mbit: megabit*; Gb Gbit: gigabit*;
    kbps Kbps: kilobits per second; Mbps mbps: megabits per second; Gbps: gigabits per second;
    ° deg: degree*; °C ºC ℃: degree* celsius; °F ºF ℉: degree* fahrenheit; °K: degree* kelvin;
    °N: degree* north; °S: degree* south; °E: degree* east; °W: degree* west;
    \N{PRIME}: foot; \N{DOUBLE PRIME}: inch"""
)
IRREGULAR = {"foot": "feet", "inch": "inches", "square foot": "square feet"}
ALSO_SAID = table(
    """kg kgs: kilo*; GB gb: gig*; MB mb: meg*; bp bps: bip*; µm μm um: micron*; ms: millisecond*;
    °C ºC ℃ °F ºF ℉: degree*; mph MPH: miles an hour; kph kmh: kilometers an hour"""
)
UNITS_ALONE = word_set(
    "km kg mg mmHg mph kW kWh MWh GWh TWh MHz GHz kHz Mbps Gbps bbl bps ml mL dL sqm sqft"
)
"""They mean nothing else, even with no number before them."""
SPELLED_OUT = word_set("rpm RPM psi dpi dB cc ppm fps IU mpg bpm")
"""More often said as letters."""

CURRENCIES = table(
    """$: dollar*; US$ U.S.$ USD: U. S. dollar*; C$ CA$ CAD: canadian dollar*;
    A$ AU$ AUD: australian dollar*; NZ$ NZD: new zealand dollar*; HK$ HKD: hong kong dollar*;
    S$ SGD: singapore dollar*; NT$ TWD: taiwan dollar*; R$ BRL: reais; MX$ MXN: mexican peso*;
    € EUR: euro*; £ GBP: pound*; ¥ JPY: yen; CNY RMB: yuan; ₹ INR Rs Rs.: rupee*; ₩ KRW: won;
    ₽ RUB: ruble*; CHF: swiss franc*; SEK: swedish kronor; NOK: norwegian kroner;
    DKK: danish kroner; PLN zł: zloty*; ZAR: rand; ₺: lira; ₪ ILS: shekel*; ₦ NGN: naira;
    ₱ PHP COP CLP ARS: peso*; ₵ GH₵ GH¢ GHS: cedi*; ฿ THB: baht; ₫ VND: dong; ₴ UAH: hryvnia*;
    IDR Rp: rupiah; MYR: ringgit; AED: dirham*; SAR: riyal*; CZK: koruna; HUF: forint*;
    ₿ BTC: bitcoin"""
)
CENTS = {"dollar*": ("cent", "cents"), "euro*": ("cent", "cents"), "pound*": ("penny", "pence")}

SCALES = table(
    """k K: thousand; m M mm MM mn Mn mln mil mio: million; b B bn Bn BN bln bil: billion;
    t T tn trn: trillion; cr: crore"""
)
SCALE_WORDS = word_set("hundred thousand million billion trillion lakh lakhs crore crores")


def inflected(name: str, many: bool) -> str:
    return IRREGULAR.get(name, name.replace("*", "s")) if many else name.replace("*", "")

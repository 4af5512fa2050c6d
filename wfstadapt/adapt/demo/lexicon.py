"""How the demo's words are said, in ARPAbet without stress."""

from wfstadapt.formats.lists.lexicon import Pronunciation

_ENTRIES = """\
a AH|a EY|aisle AY L|an AE N|an AH N|at AE T|austin AO S T IH N|autumn AO T AH M|bag B AE G
baggage B AE G IH JH|bags B AE G Z|bank B AE NG K|barn B AA R N|basket B AE S K IH T
blossom B L AA S AH M|book B UH K|boston B AO S T AH N|by B AY|cabbage K AE B IH JH|can K AE N
cancel K AE N S AH L|carried K EH R IY D|carry K EH R IY|chain CH EY N|change CH EY N JH
changed CH EY N JH D|cheap CH IY P|check CH EH K|checked CH EH K T|child CH AY L D|cook K UH K
correct K ER EH K T|counsel K AW N S AH L|cricket K R IH K IH T|dallas D AE L AH S
denver D EH N V ER|dinner D IH N ER|direct D ER EH K T|door D AO R|early ER L IY|fair F EH R
fare F EH R|farm F AA R M|farmer F AA R M ER|find F AY N D|flight F L AY T|for F AO R|for F ER
found F AW N D|friday F R AY D EY|fright F R AY T|from F R AH M|garden G AA R D AH N|gate G EY T
grate G R EY T|great G R EY T|green G R IY N|he HH IY|heap HH IY P|heavy HH EH V IY
horse HH AO R S|i AY|in IH N|is IH Z|isle AY L|keep K IY P|late L EY T|letter L EH T ER
light L AY T|like L AY K|look L UH K|lost L AO S T|man M AE N|meal M IY L|mile M AY L|mill M IH L
monday M AH N D EY|morning M AO R N IH NG|my M AY|near N IH R|need N IY D|neighbour N EY B ER
of AH V|old OW L D|on AA N|paint P EY N T|painted P EY N T IH D|palace P AE L AH S
paris P EH R IH S|pear P EH R|plain P L EY N|plan P L AE N|plane P L EY N|please P L IY Z
quiet K W AY AH T|return R IH T ER N|said S EH D|saw S AO|seat S IY T|seats S IY T S|seed S IY D
sell S EH L|share SH EH R|she SH IY|sheep SH IY P|sheet SH IY T|sister S IH S T ER
small S M AO L|sold S OW L D|sunday S AH N D EY|take T EY K|that DH AE T|the DH AH|the DH IY
there DH EH R|thicket TH IH K IH T|ticket T IH K IH T|to T UW|to T AH|took T UH K
tuesday T UW Z D EY|turn T ER N|two T UW|wanted W AA N T IH D|was W AA Z|we W IY|what W AH T
wheel W IY L|widow W IH D OW|window W IH N D OW|would W UH D|you Y UW"""

LEXICON = [
    Pronunciation(word, tuple(phones))
    for word, *phones in map(str.split, _ENTRIES.replace("\n", "|").split("|"))
]

# A user's additions, in CMUdict's spelling: a word of the domain text, and one that it lacks too.
NEW_WORDS = """\
reykjavik R EY1 K Y AH0 V IH2 K
reykjavik(2) R EY1 K AH0 V IH2 K
oslo AA1 Z L OW0
"""

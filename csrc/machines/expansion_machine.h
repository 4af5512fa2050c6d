// A model in which some tokens call other models, summed over all parses of the words.
//
// A state is the forward pass after a prefix: the parses that are still open, and the share of each.
// After "to san", one may be inside $city and another may have read "san" as a plain word.
#pragma once

#include <cmath>
#include <tuple>
#include <unordered_map>

#include "machines/machine.h"
#include "util/tuple_index.h"

namespace wfstadapt {

struct Caller {
  MachinePtr machine;
  Span<const Word> own_id;   // for each word of the whole
  Span<const double> share;  // the part of that id's probability which the word gets
};

// A sentence of the machine, other than the empty one, stands for the caller's token.
struct Callee {
  MachinePtr machine;
  Span<const Word> own_id;
  Word token;
  double share;  // of the token, which may have several callees
};

class ExpansionMachine : public Machine {
 public:
  ExpansionMachine(Caller caller, std::vector<Callee> callees, std::shared_ptr<void> owner)
      : caller_(std::move(caller)), callees_(std::move(callees)), owner_(std::move(owner)) {
    require(caller_.share.size() == caller_.own_id.size(), "each word needs a share");
    for (const Callee& callee : callees_) {
      require(callee.own_id.size() == caller_.own_id.size(), "each word needs an id");
    }
  }

  std::unique_ptr<Walker> walker() const override {
    return std::make_unique<Walk>(caller_, callees_);
  }

 private:
  static constexpr int32_t kOutside = -1;
  // Shares are rounded to so many steps a nat, so that states which differ by noise are one.
  static constexpr double kSteps = 1 << 14;
  // Parses outside any callee differ only in context, so a faint one cannot catch up with the best.
  // One inside can, by as much as its next words are rare.
  static constexpr double kOutsideBeam = 1e-7, kInsideBeam = 1e-30;

  struct Parse {
    int32_t callee;
    State outer;  // the caller's state; inside a callee, the one to return to
    State inner;  // a parse inside a callee has at least one more word to read there
    double mass;

    auto place() const { return std::tie(callee, outer, inner); }
  };

  class Walk : public Walker {
   public:
    Walk(const Caller& caller, const std::vector<Callee>& callees)
        : caller_(caller), callees_(callees), outer_(caller.machine->walker()) {
      for (const Callee& callee : callees) inner_.push_back(callee.machine->walker());
    }

    State start() override { return only(outer_->start()); }

    Step step(State state, Word word) override {
      const bool known = size_t(word) < caller_.own_id.size();
      const auto open = states_[state];
      next_.clear();
      double before = 0, most = 0;
      State likeliest = 0;
      for (size_t i = 0; i < open.size(); i += 4) {
        const Parse parse{open[i], open[i + 1], open[i + 2], std::exp(-open[i + 3] / kSteps)};
        before += parse.mass;
        if (parse.mass > most) most = parse.mass, likeliest = parse.outer;
        if (known) advance(parse, word);
      }
      double after = 0;
      for (const Parse& parse : next_) after += parse.mass;
      if (after > 0) return {std::log(before / after), state_of_next()};
      // No parse reads the word, so the caller goes on as it does after a word that it lacks.
      return {kImpossible, only(outer_->step(likeliest, kMissing).next)};
    }

    void forecast(State state, double cost, Forecast& forecast) override {
      auto inside = [&](int32_t callee, State inner, double behind) {
        Walker* walker = inner_[callee].get();
        const double room = not_ending(walker->final_cost(inner));
        if (!(room > 0 && behind < kImpossible)) return;
        walker->forecast(inner, behind + std::log(room),
                         forecast.part(walker, callees_[callee].own_id));
      };
      const auto open = states_[state];
      for (size_t i = 0; i < open.size(); i += 4) {
        const double behind = cost + open[i + 3] / kSteps;
        if (open[i] != kOutside) {
          inside(open[i], open[i + 2], behind);
          continue;
        }
        outer_->forecast(open[i + 1], behind, forecast.part(outer_.get(), caller_.own_id));
        for (size_t n = 0; n < callees_.size(); ++n) {
          const double call = outer_->step(open[i + 1], callees_[n].token).cost;
          inside(n, inner_[n]->start(), behind + call - std::log(callees_[n].share));
        }
      }
    }

   private:
    // What reading a word does inside a callee: the value ends with it, or goes on.
    struct Move {
      int32_t callee;
      State next;
      double ends, goes_on;
    };

    static double not_ending(double final_cost) { return -std::expm1(-final_cost); }

    Move move(int32_t callee, State state, Word word) {
      Walker& inner = *inner_[callee];
      const Word own = callees_[callee].own_id[word];
      if (own == kMissing || own == kBos || own == kEos) return {callee, 0, 0, 0};
      const Step read = inner.step(state, own);
      const double room = read.cost == kImpossible ? 0 : not_ending(inner.final_cost(state));
      if (!(room > 0)) return {callee, 0, 0, 0};
      const double mass = std::exp(-read.cost) / room;
      const double end = std::max(inner.final_cost(read.next), 0.0);
      return {callee, read.next, mass * std::exp(-end), mass * not_ending(end)};
    }

    // The callees that can begin with the word. Most words begin none.
    const std::vector<Move>& openings(Word word) {
      const auto [entry, is_new] = openings_.try_emplace(word);
      for (size_t i = 0; is_new && i < callees_.size(); ++i) {
        const Move first = move(i, inner_[i]->start(), word);
        if (first.ends + first.goes_on > 0) entry->second.push_back(first);
      }
      return entry->second;
    }

    void add(const Parse& parse) {
      if (parse.mass > 0) next_.push_back(parse);
    }

    void add(const Move& move, State outer, double mass) {
      add({kOutside, outer, 0, mass * move.ends});
      add({move.callee, outer, move.next, mass * move.goes_on});
    }

    void advance(const Parse& parse, Word word) {
      if (parse.callee != kOutside) {
        return add(move(parse.callee, parse.inner, word), parse.outer, parse.mass);
      }
      const Step plain = outer_->step(parse.outer, caller_.own_id[word]);
      add({kOutside, plain.next, 0, parse.mass * caller_.share[word] * std::exp(-plain.cost)});
      for (const Move& first : openings(word)) {
        const Callee& callee = callees_[first.callee];
        const Step call = outer_->step(parse.outer, callee.token);
        add(first, call.next, parse.mass * callee.share * std::exp(-call.cost));
      }
    }

    State only(State outer) {
      const int32_t values[] = {kOutside, outer, 0, 0};
      return states_.add({values, 4});
    }

    State state_of_next() {
      std::sort(next_.begin(), next_.end(), [](auto& a, auto& b) { return a.place() < b.place(); });
      size_t last = 0;
      for (size_t i = 1; i < next_.size(); ++i) {
        if (next_[i].place() == next_[last].place()) {
          next_[last].mass += next_[i].mass;
        } else {
          next_[++last] = next_[i];
        }
      }
      next_.resize(last + 1);
      double best = 0, best_outside = 0;
      for (const Parse& parse : next_) {
        best = std::max(best, parse.mass);
        if (parse.callee == kOutside) best_outside = std::max(best_outside, parse.mass);
      }
      key_.clear();
      for (const Parse& parse : next_) {
        const bool outside = parse.callee == kOutside;
        if (parse.mass < (outside ? best_outside * kOutsideBeam : best * kInsideBeam)) continue;
        // However long a value runs, the way out of it must not round to nothing.
        const double behind = std::min(std::log(best / parse.mass), 200.0);
        key_.insert(key_.end(),
                    {parse.callee, parse.outer, parse.inner, int32_t(std::lround(behind * kSteps))});
      }
      return states_.add(key_);
    }

    const Caller& caller_;
    const std::vector<Callee>& callees_;
    std::unique_ptr<Walker> outer_;
    std::vector<std::unique_ptr<Walker>> inner_;
    std::unordered_map<Word, std::vector<Move>> openings_;
    std::vector<Parse> next_;
    std::vector<int32_t> key_;
    TupleIndex states_;  // four numbers for each parse
  };

  Caller caller_;
  std::vector<Callee> callees_;
  std::shared_ptr<void> owner_;
};

}  // namespace wfstadapt

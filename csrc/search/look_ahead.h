// A model as the search walks it: its steps, and for each state the cheapest word below each node
// of the tree. All is worked out on first use, and kept.
#pragma once

#include <cmath>
#include <unordered_map>

#include "machines/machine.h"
#include "search/spelling_tree.h"
#include "util/tuple_index.h"

namespace wfstadapt {

constexpr float kNever = std::numeric_limits<float>::infinity();

// Remembers recent answers to a question of two numbers. One pushes out another in its slot.
template <class Answer, int kBits>
class Memo {
 public:
  template <class Work>
  Answer get(int32_t a, int32_t b, Work work) {
    const uint64_t key = uint64_t(uint32_t(a)) << 32 | uint32_t(b);
    Slot& slot = slots_[key * 0x9E3779B97F4A7C15ull >> (64 - kBits)];
    if (slot.a != a || slot.b != b) slot = {a, b, work()};
    return slot.answer;
  }

 private:
  struct Slot {
    int32_t a = -1, b = -1;
    Answer answer{};
  };
  std::vector<Slot> slots_{size_t(1) << kBits};
};

class LookAhead {
 public:
  struct Entry {
    int32_t rank;
    float cost;
  };

  LookAhead(const SpellingTree& tree, const Machine& machine)
      : tree_(tree), walker_(machine.walker()), whole_(*this) {
    for (size_t rank = 0; rank < tree.word.size(); ++rank) {
      whole_.add_spelling(rank, tree.word[rank], tree.cost[rank]);
    }
  }

  // About how many bytes it has gathered, the walker's own included.
  size_t bytes() const { return bytes_; }

  State start() { return number(walker_->start()); }

  Step step(State state, Word word) {
    return steps_.get(state, word, [&] {
      const Step step = walker_->step(states_[state][0], word);
      bytes_ += kBytesOfAStep;
      return Step{step.cost, number(step.next)};
    });
  }

  // The spelling below the node that the state forecasts to be cheapest.
  Entry below(State state, int32_t node) {
    if (outlooks_[state].first < 0) ask_for_forecast(state);
    const SpellingTree::Node& at = tree_.nodes[node];
    Entry least{-1, kNever};
    for (auto [i, end] = outlooks_[state]; i < end && terms_[i].least < least.cost; ++i) {
      const Term& term = terms_[i];
      const Table& table = tables_[term.table];
      auto scan = [&] { return least_in(table, at.begin, at.end); };
      const bool is_short = table.size <= kShortTable;
      const Entry found = is_short ? scan() : minima_.get(term.table, node, scan);
      if (term.cost + found.cost < least.cost) least = {found.rank, term.cost + found.cost};
    }
    return least;
  }

 private:
  static constexpr size_t kBytesOfAStep = 100, kShortTable = 8, kBlock = 1 << 16;

  // One of the forecast's lists, sorted by rank.
  struct Table {
    const Entry* entries;
    uint32_t size;
    float least;
  };

  struct Term {
    int32_t table;
    float cost, least;
  };

  // The spellings of one walker's words.
  class View final : public Forecast {
   public:
    explicit View(LookAhead& owner) : owner_(owner) {}

    void add_spelling(int32_t rank, Word word, float cost) {
      if (word >= words()) by_word_.resize(word + 1);
      Spelling& first = by_word_[word];
      if (first.entry.rank >= 0) further_.push_back(first), first.next = further_.size() - 1;
      first.entry = {rank, cost};
    }

    Word words() const override { return by_word_.size(); }

    void add(int32_t key, double cost, const std::function<void(List&)>& fill) override {
      const size_t number = keys_.add({&key, 1});
      if (number == tables_.size()) tables_.push_back(table_of(fill));
      const float least = cost + owner_.tables_[tables_[number]].least;
      if (least < kNever) owner_.terms_.push_back({tables_[number], float(cost), least});
    }

    Forecast& part(const void* walker, Span<const Word> own_id) override {
      auto& part = parts_[walker];
      if (part) return *part;
      part = std::make_unique<View>(owner_);
      for (Word word = 0; size_t(word) < own_id.size(); ++word) {
        if (own_id[word] < 0) continue;
        for_spellings(word,
                      [&](Entry one) { part->add_spelling(one.rank, own_id[word], one.cost); });
      }
      return *part;
    }

   private:
    struct Spelling {
      Entry entry{-1, 0};
      int32_t next = -1;  // of the same word, among the further ones
    };

    template <class Visit>
    void for_spellings(Word word, Visit visit) const {
      if (size_t(word) >= by_word_.size() || by_word_[word].entry.rank < 0) return;
      for (const Spelling* one = &by_word_[word];; one = &further_[one->next]) {
        visit(one->entry);
        if (one->next < 0) return;
      }
    }

    int32_t table_of(const std::function<void(List&)>& fill) {
      list_.clear();
      fill(list_);
      std::vector<Entry>& entries = owner_.unsorted_;
      entries.clear();
      for (const WordCost& listed : list_) {
        if (!(listed.cost < kNever)) continue;
        for_spellings(listed.word,
                      [&](Entry one) { entries.push_back({one.rank, listed.cost + one.cost}); });
      }
      return owner_.add_table();
    }

    LookAhead& owner_;
    std::vector<Spelling> by_word_, further_;
    TupleIndex keys_;
    std::vector<int32_t> tables_;  // for each key
    std::unordered_map<const void*, std::unique_ptr<View>> parts_;
    List list_;
  };

  // The walker's states may be sparse, so they get numbers of ours.
  State number(State inner) {
    const State state = states_.add({&inner, 1});
    if (size_t(state) == outlooks_.size()) outlooks_.push_back({-1, -1});
    return state;
  }

  void ask_for_forecast(State state) {
    const int32_t first = terms_.size();
    walker_->forecast(states_[state][0], 0, whole_);
    std::sort(terms_.begin() + first, terms_.end(),
              [](const Term& a, const Term& b) { return a.least < b.least; });
    outlooks_[state] = {first, terms_.size()};
    bytes_ += (terms_.size() - first) * sizeof(Term);
  }

  static Entry least_in(const Table& table, int32_t begin, int32_t end) {
    Entry least{-1, kNever};
    const Entry *at = table.entries, *last = at + table.size;
    for (uint32_t left = table.size; left > 1; left -= left / 2) {
      at += at[left / 2].rank < begin ? left / 2 : 0;
    }
    for (at += at->rank < begin; at < last && at->rank < end; ++at) {
      if (at->cost < least.cost) least = *at;
    }
    return least;
  }

  Entry* room_for(size_t size) {
    if (size > room_) {
      room_ = std::max(size, kBlock);
      free_ = blocks_.emplace_back(new Entry[room_]).get();
    }
    room_ -= size;
    bytes_ += size * sizeof(Entry);
    return (free_ += size) - size;
  }

  // Makes a table of `unsorted_`.
  int32_t add_table() {
    const size_t size = unsorted_.size();
    Entry* entries = room_for(size);
    auto by_rank = [](const Entry& a, const Entry& b) { return a.rank < b.rank; };
    if (size < 48) {
      std::sort(entries, std::copy(unsorted_.begin(), unsorted_.end(), entries), by_rank);
    } else {
      sort_by_digits(entries);
    }
    float least = kNever;
    for (size_t i = 0; i < size; ++i) least = std::min(least, entries[i].cost);
    tables_.push_back({entries, uint32_t(size), least});
    return tables_.size() - 1;
  }

  void sort_by_digits(Entry* sorted) {
    constexpr int kDigit = 9, kMask = (1 << kDigit) - 1;
    const size_t size = unsorted_.size();
    Entry *from = unsorted_.data(), *to = sorted;
    for (int shift = 0; tree_.word.size() >> shift; shift += kDigit, std::swap(from, to)) {
      uint32_t place[kMask + 2] = {};
      for (size_t i = 0; i < size; ++i) ++place[(from[i].rank >> shift & kMask) + 1];
      std::partial_sum(place, place + kMask + 1, place);
      for (size_t i = 0; i < size; ++i) to[place[from[i].rank >> shift & kMask]++] = from[i];
    }
    if (from != sorted) std::copy(from, from + size, sorted);
  }

  const SpellingTree& tree_;
  const std::unique_ptr<Walker> walker_;
  View whole_;
  TupleIndex states_;
  std::vector<std::pair<int32_t, int32_t>> outlooks_;  // for each state, its run of terms
  std::vector<Term> terms_;
  std::vector<Table> tables_;
  std::vector<Entry> unsorted_;
  std::vector<std::unique_ptr<Entry[]>> blocks_;
  Entry* free_ = nullptr;
  size_t room_ = 0, bytes_ = 0;
  Memo<Step, 13> steps_;
  Memo<Entry, 15> minima_;
};

}  // namespace wfstadapt

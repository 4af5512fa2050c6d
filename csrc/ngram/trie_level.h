// Sorts n-grams of one length, given in any order, into a new level of a trie. They are sorted
// where they stand, since a second copy of the highest order would be most of a reader's memory.
#pragma once

#include <functional>
#include <utility>

#include "ngram/trie.h"

namespace wfstadapt {

// The new level's part of each array. `child_end` has an entry for each node of the level above.
// `backoff` is empty at the highest order.
struct Level {
  struct Entry {
    Word word;
    float log10, backoff;
  };

  Node first_parent;
  Span<Node> child_end;
  Span<Word> word;
  Span<float> log10, backoff;

  // Whole values, since a thread may read an entry that another has taken, and then drop it.
  template <class T>
  static T load(const T& place) {
    T value;
    __atomic_load(&place, &value, __ATOMIC_RELAXED);
    return value;
  }
  template <class T>
  static void store(T& place, T value) {
    __atomic_store(&place, &value, __ATOMIC_RELAXED);
  }

  Entry get(size_t i) const {
    return {load(word[i]), load(log10[i]), backoff.empty() ? 0 : load(backoff[i])};
  }

  void set(size_t i, Entry entry) const {
    store(word[i], entry.word);
    store(log10[i], entry.log10);
    if (!backoff.empty()) store(backoff[i], entry.backoff);
  }
};

// Two entries, by their former places, that are one n-gram with different values.
struct Conflict {
  Node first = kNoNode, second = kNoNode;
};

// Turns each entry's parent into its place in a stable sort by parent. Negative parents go last.
inline void find_places(Span<Node> parents, const Level& level) {
  const Span<Node> cursors = level.child_end;
  Node rest = 0;
  auto for_each_entry = [&](auto visit) {
    for (size_t i = 0; i < parents.size(); ++i) {
      if (i % 65536 == 0) check_interrupt();
      const Node later = parents[std::min(i + 32, parents.size() - 1)];
      prefetch(cursors, std::max(later, level.first_parent) - level.first_parent);
      const size_t parent = size_t(parents[i]) - level.first_parent;
      require(parents[i] < 0 || parent < cursors.size(), "a parent is not in the level above");
      visit(i, parents[i] < 0 ? rest : cursors[parent]);
    }
  };
  std::fill(cursors.begin(), cursors.end(), 0);
  for_each_entry([](size_t, Node& count) { ++count; });
  rest = 0;
  for (Node& cursor : cursors) rest += std::exchange(cursor, rest);
  for_each_entry([&](size_t i, Node& next) { parents[i] = next++; });
}

// Moves each entry to its place, and leaves ~place behind. A hand puts down its entry and takes up
// the one that was there, until it comes to a gap. Many take turns, so that their waits overlap.
// This starts from the entries [next, end). If `kShared`, other threads start from the others.
template <bool kShared>
void move_to_places(Span<Node> places, const Level level, size_t next, size_t end) {
  constexpr size_t kHands = 32;
  struct Hand {
    Level::Entry entry;
    Node to;
  } hands[kHands];
  // False at a gap. An entry is read before it is marked, since a gap may be filled at once.
  auto take_up = [&](size_t from, Hand& hand) {
    Node to = __atomic_load_n(&places[from], __ATOMIC_ACQUIRE);
    if (to < 0) return false;
    hand = {level.get(from), to};
    if (!kShared) {
      places[from] = ~to;
    } else if (!__atomic_compare_exchange_n(&places[from], &to, ~to, false, __ATOMIC_ACQ_REL,
                                            __ATOMIC_ACQUIRE)) {
      return false;
    }
    prefetch(places, to);
    prefetch(level.word, to);
    prefetch(level.log10, to);
    if (!level.backoff.empty()) prefetch(level.backoff, to);
    return true;
  };
  for (size_t busy = 0, turn = 0; next < end || busy > 0; ++turn) {
    if (turn % 4096 == 0) check_interrupt();
    for (; busy < kHands && next < end; ++next) busy += take_up(next, hands[busy]);
    for (size_t i = busy; i-- > 0;) {
      const Hand hand = hands[i];
      if (!take_up(hand.to, hands[i])) hands[i] = hands[--busy];
      level.set(hand.to, hand.entry);
    }
  }
}

// Whether the words rise among the children of each parent.
inline bool is_in_order(const Level& level, int threads) {
  std::atomic<bool> result{true};
  parallel_for(level.child_end.size(), 1 << 16, threads, [&](size_t first, size_t last) {
    auto falls_at = [&](Node i) { return level.word[i - 1] >= level.word[i]; };
    Node begin = first ? level.child_end[first - 1] : 0;
    const Node end = level.child_end[last - 1];
    // Each fall must be where a parent's children end. Counting them needs no branch.
    int64_t falls = 0;
    for (Node i = begin + 1; i < end; ++i) falls += falls_at(i);
    for (size_t parent = first; parent < last && level.child_end[parent] < end; ++parent) {
      const Node edge = level.child_end[parent];
      if (edge > 0) falls -= (edge > begin) & falls_at(edge);
      begin = edge;
    }
    if (falls) result = false;
  });
  return result;
}

// Sorts the level, keeping one of each repeated n-gram, and none whose parent is negative. It
// spoils `parents`. `child_end` counts from the level's start.
inline Conflict sort_level(Span<Node> parents, const Level& level, int threads) {
  require(level.word.size() == parents.size() && level.log10.size() == parents.size() &&
              (level.backoff.empty() || level.backoff.size() == parents.size()),
          "the level's arrays disagree in size");
  // Files sorted by prefix or by suffix need no more than this.
  find_places(parents, level);
  const size_t share = std::max<size_t>(parents.size() / std::max(threads, 1) + 1, 1 << 16);
  parallel_for(parents.size(), share, threads, [&](size_t begin, size_t end) {
    const auto move = share < parents.size() ? move_to_places<true> : move_to_places<false>;
    move(parents, level, begin, end);
  });
  if (is_in_order(level, threads)) return {};
  auto former = [&](Node place) -> Node {
    return std::find(parents.begin(), parents.end(), ~place) - parents.begin();
  };

  struct Child : Level::Entry {
    Node place;
  };
  std::vector<Child> children;
  Node begin = 0, kept = 0;
  for (size_t parent = 0; parent < level.child_end.size(); ++parent) {
    if (parent % 4096 == 0) check_interrupt();
    const Node end = level.child_end[parent];
    const Word *first = level.word.data() + begin, *last = level.word.data() + end;
    if (kept == begin && std::adjacent_find(first, last, std::greater_equal<>()) == last) {
      kept = begin = end;
      continue;
    }
    for (children.clear(); begin < end; ++begin) children.push_back({level.get(begin), begin});
    std::sort(children.begin(), children.end(), [](const Child& a, const Child& b) {
      return std::pair(a.word, a.place) < std::pair(b.word, b.place);
    });
    const Child* before = nullptr;
    for (const Child& child : children) {
      if (!before || child.word != before->word) {
        level.set(kept++, *(before = &child));
      } else if (child.log10 != before->log10 || child.backoff != before->backoff) {
        return {former(before->place), former(child.place)};
      }
    }
    level.child_end[parent] = kept;
  }
  return {};
}

}  // namespace wfstadapt

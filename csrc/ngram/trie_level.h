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

  Entry get(size_t i) const { return {word[i], log10[i], backoff.empty() ? 0 : backoff[i]}; }

  void set(size_t i, Entry entry) const {
    word[i] = entry.word;
    log10[i] = entry.log10;
    if (!backoff.empty()) backoff[i] = entry.backoff;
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
inline void move_to_places(Span<Node> places, const Level level) {
  constexpr size_t kHands = 32;
  struct Hand {
    Level::Entry entry;
    Node to;
  } hands[kHands];
  auto take_up = [&](size_t from) {
    const Node to = std::exchange(places[from], ~places[from]);
    prefetch(places, to);
    prefetch(level.word, to);
    prefetch(level.log10, to);
    if (!level.backoff.empty()) prefetch(level.backoff, to);
    return Hand{level.get(from), to};
  };
  for (size_t next = 0, busy = 0, turn = 0; next < places.size() || busy > 0; ++turn) {
    if (turn % 4096 == 0) check_interrupt();
    for (; busy < kHands && next < places.size(); ++next) {
      if (places[next] >= 0) hands[busy++] = take_up(next);
    }
    for (size_t i = busy; i-- > 0;) {
      const Hand hand = hands[i];
      hands[i] = places[hand.to] < 0 ? hands[--busy] : take_up(hand.to);
      level.set(hand.to, hand.entry);
    }
  }
}

// Sorts the level, keeping one of each repeated n-gram, and none whose parent is negative. It
// spoils `parents`. `child_end` counts from the level's start.
inline Conflict sort_level(Span<Node> parents, const Level& level) {
  require(level.word.size() == parents.size() && level.log10.size() == parents.size() &&
              (level.backoff.empty() || level.backoff.size() == parents.size()),
          "the level's arrays disagree in size");
  // Files sorted by prefix or by suffix need no more than this.
  find_places(parents, level);
  move_to_places(parents, level);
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

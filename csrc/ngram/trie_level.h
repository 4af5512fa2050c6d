// Sorts n-grams of one length, given in any order, into a new level of a trie.
#pragma once

#include <functional>
#include <utility>

#include "util/huge_pages.h"
#include "ngram/trie.h"

namespace wfstadapt {

// Entries with a negative parent are left out. `backoff` is empty at the highest order.
struct LooseNgrams {
  Span<const Node> parent;
  Span<const Word> word;
  Span<const float> log10, backoff;
};

// The new level's part of each array. `child_end` has an entry for each node of the level above.
struct Level {
  Node first_parent;
  Span<Node> child_end;
  Span<Word> word;
  Span<float> log10, backoff;
};

// An n-gram that stands twice with different values.
struct Conflict {
  Node parent = kNoNode;
  Word word = kMissing;
};

// Calls visit(i, cursor of its parent) for each entry that counts.
template <class Visit>
void for_each_entry(const LooseNgrams& part, Node first_parent, Span<Node> cursor, Visit visit) {
  for (size_t i = 0; i < part.parent.size(); ++i) {
    const Node later = part.parent[std::min(i + 32, part.parent.size() - 1)];
    __builtin_prefetch(cursor.data() + std::max(later - first_parent, 0));
    if (part.parent[i] < 0) continue;
    const size_t parent = part.parent[i] - first_parent;
    require(parent < cursor.size(), "a parent is not in the level above");
    visit(i, cursor[parent]);
  }
}

// A stable counting sort by parent. Files sorted by prefix or by suffix need no more than this.
inline void group_by_parent(const std::vector<LooseNgrams>& parts, const Level& level,
                            int threads) {
  // Each thread takes a run of parts, with a cursor of its own for each parent. So few are used.
  const size_t runs = std::clamp<size_t>(parts.size() / 8, 1, std::clamp(threads, 1, 4));
  const size_t parents = level.child_end.size();
  HugeVector<Node> more_cursors((runs - 1) * parents);
  std::fill(level.child_end.begin(), level.child_end.end(), 0);
  auto cursors_of = [&](size_t run) {
    return run + 1 < runs ? Span(more_cursors.data() + run * parents, parents) : level.child_end;
  };
  auto for_each_part = [&](auto visit) {
    parallel_for(runs, 1, runs, [&](size_t run, size_t) {
      for (size_t i = run * parts.size() / runs; i < (run + 1) * parts.size() / runs; ++i) {
        visit(parts[i], cursors_of(run));
      }
    });
  };

  for_each_part([&](const LooseNgrams& part, Span<Node> cursors) {
    for_each_entry(part, level.first_parent, cursors, [](size_t, Node& count) { ++count; });
  });
  size_t total = 0;
  for (size_t parent = 0; parent < parents; ++parent) {
    for (size_t run = 0; run < runs; ++run) total += std::exchange(cursors_of(run)[parent], total);
  }
  require(total == level.word.size(), "the level must have room for just these n-grams");

  for_each_part([&](const LooseNgrams& part, Span<Node> cursors) {
    std::vector<Node> places(part.parent.size(), kNoNode);
    auto take_place = [&](size_t i, Node& next) { places[i] = next++; };
    for_each_entry(part, level.first_parent, cursors, take_place);
    auto scatter = [&](auto from, auto to) {
      for (size_t i = 0; i < places.size(); ++i) {
        __builtin_prefetch(to.data() + std::max(places[std::min(i + 32, places.size() - 1)], 0));
        if (places[i] != kNoNode) to[places[i]] = from[i];
      }
    };
    scatter(part.word, level.word);
    scatter(part.log10, level.log10);
    if (!level.backoff.empty()) scatter(part.backoff, level.backoff);
  });
}

// Fills the level, keeping one of each repeated n-gram. `child_end` counts from the level's start.
inline Conflict sort_level(const std::vector<LooseNgrams>& parts, const Level& level, int threads) {
  const bool has_backoff = !level.backoff.empty();
  require(level.log10.size() == level.word.size() &&
              (!has_backoff || level.backoff.size() == level.word.size()),
          "the level's arrays disagree in size");
  for (const LooseNgrams& part : parts) {
    const size_t size = part.parent.size();
    require(part.word.size() == size && part.log10.size() == size &&
                (!has_backoff || part.backoff.size() == size),
            "the n-grams' arrays disagree in size");
  }
  group_by_parent(parts, level, threads);

  struct Child {
    Word word;
    float log10, backoff;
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
    for (children.clear(); begin < end; ++begin) {
      const float backoff = has_backoff ? level.backoff[begin] : 0;
      children.push_back({level.word[begin], level.log10[begin], backoff});
    }
    std::sort(children.begin(), children.end(),
              [](const Child& a, const Child& b) { return a.word < b.word; });
    for (size_t i = 0; i < children.size(); ++i) {
      const Child& child = children[i];
      if (i > 0 && child.word == children[i - 1].word) {
        const Child& before = children[i - 1];
        if (child.log10 == before.log10 && child.backoff == before.backoff) continue;
        return {Node(level.first_parent + parent), child.word};
      }
      if (has_backoff) level.backoff[kept] = child.backoff;
      level.log10[kept] = child.log10;
      level.word[kept++] = child.word;
    }
    level.child_end[parent] = kept;
  }
  return {};
}

}  // namespace wfstadapt

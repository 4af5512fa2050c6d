// Ward's clustering of weighted sparse vectors, by nearest-neighbour chains.
// No table of distances is kept, so memory grows only with the vectors' entries.
#pragma once

#include <cmath>
#include <limits>
#include <numeric>

#include "util/common.h"

namespace wfstadapt {

// A row for each point, with rising columns.
struct SparseRows {
  Span<const int64_t> first;
  Span<const int32_t> column;
  Span<const double> value;
};

// Merge i joins the clusters that hold the points kept[i] and absorbed[i]. It comes after the
// merges that made them, and costs no less.
struct Merges {
  std::vector<int32_t> kept, absorbed;
  std::vector<double> cost;
};

class Ward {
 public:
  Ward(SparseRows rows, Span<const double> weights, int32_t columns) : columns_(columns) {
    require(columns >= 0 && rows.first.size() == weights.size() + 1 && rows.first[0] == 0 &&
                rows.column.size() == rows.value.size(),
            "the rows do not fit the weights");
    for (size_t point = 0; point < weights.size(); ++point) {
      const int64_t begin = rows.first[point], end = rows.first[point + 1];
      require(begin <= end && size_t(end) <= rows.column.size(), "a row is out of bounds");
      require(weights[point] > 1e-100 && weights[point] < 1e100, "a weight is not positive");
      Cluster cluster{{}, weights[point], 0, 0, int32_t(point)};
      for (int64_t i = begin; i < end; ++i) {
        const int32_t least = i == begin ? 0 : rows.column[i - 1] + 1;
        require(least <= rows.column[i] && rows.column[i] < columns, "columns must rise");
        require(std::abs(rows.value[i]) < 1e50, "a value is not finite");
        cluster.centre.push_back({rows.column[i], rows.value[i]});
      }
      cluster.norm = squared_length(cluster.centre);
      clusters_.push_back(std::move(cluster));
    }
  }

  Merges run() {
    reindex();
    for (size_t left = clusters_.size(); left > 1;) {
      check_interrupt();
      if (chain_.empty()) extend({first_live(), kFar});
      const Link nearest = nearest_to(chain_.back().slot);
      if (nearest.cost < chain_.back().cost) {
        extend(nearest);
      } else {
        merge_last_two();
        --left;
        if (8 * recent_.size() > clusters_.size()) reindex();
      }
    }
    return std::move(merges_);
  }

 private:
  static constexpr double kFar = std::numeric_limits<double>::infinity();
  // A squared distance below this share of a squared length is rounding noise.
  static constexpr double kNoise = 1e-12;

  struct Entry {
    int32_t at;
    double value;
  };
  struct Cluster {
    std::vector<Entry> centre;
    double weight;  // 0 once it has been absorbed
    double norm, height;
    int32_t point;
  };
  struct Link {
    int32_t slot;
    double cost;  // of a merge with the link before
  };
  struct Blend {
    int32_t kept, absorbed;
    double kept_share;
  };

  static double squared_length(const std::vector<Entry>& entries) {
    double sum = 0;
    for (const Entry& entry : entries) sum += entry.value * entry.value;
    return sum;
  }

  static std::vector<Entry> blended(const std::vector<Entry>& a, const std::vector<Entry>& b,
                                    double a_share) {
    std::vector<Entry> result;
    result.reserve(a.size() + b.size());
    for (size_t i = 0, j = 0; i < a.size() || j < b.size();) {
      const bool from_a = j == b.size() || (i < a.size() && a[i].at <= b[j].at);
      Entry entry{from_a ? a[i].at : b[j].at, 0};
      if (from_a) entry.value += a_share * a[i++].value;
      if (j < b.size() && b[j].at == entry.at) entry.value += (1 - a_share) * b[j++].value;
      result.push_back(entry);
    }
    return result;
  }

  int32_t first_live() const {
    int32_t slot = 0;
    while (clusters_[slot].weight == 0) ++slot;
    return slot;
  }

  // Nothing in the chain is nearer to its end than the link before, so searches skip it all.
  void extend(Link link) {
    chain_.push_back(link);
    search_norm_[link.slot] = kFar;
  }

  Link nearest_to(int32_t slot) {
    const Cluster& own = clusters_[slot];
    std::fill(dot_.begin(), dot_.end(), 0.0);
    for (const auto [column, value] : own.centre) {
      for (size_t i = first_posting_[column]; i < first_posting_[column + 1]; ++i) {
        dot_[posting_slot_[i]] += value * posting_value_[i];
      }
    }
    // The index holds the centres as they were, and a product with a centre is linear.
    for (const auto [kept, absorbed, share] : recent_) {
      dot_[kept] = share * dot_[kept] + (1 - share) * dot_[absorbed];
    }
    Link best{-1, kFar};
    const double norm = own.norm, inverse = 1 / own.weight;
    for (size_t other = 0; other < dot_.size(); ++other) {
      const double distance = norm + search_norm_[other] - 2 * dot_[other];
      const double scale = inverse + inverse_weight_[other];
      if (distance < best.cost * scale) {
        if (distance <= kNoise * norm) return {int32_t(other), 0};
        best = {int32_t(other), distance / scale};
      }
    }
    return best;
  }

  void merge_last_two() {
    const Link last = chain_.back();
    const int32_t slot = chain_[chain_.size() - 2].slot;
    chain_.resize(chain_.size() - 2);
    Cluster &kept = clusters_[slot], &absorbed = clusters_[last.slot];
    const double share = kept.weight / (kept.weight + absorbed.weight);
    kept.centre = blended(kept.centre, absorbed.centre, share);
    kept.weight += absorbed.weight;
    kept.height = std::max({last.cost, kept.height, absorbed.height});
    search_norm_[slot] = kept.norm = squared_length(kept.centre);
    inverse_weight_[slot] = 1 / kept.weight;
    merges_.kept.push_back(kept.point);
    merges_.absorbed.push_back(absorbed.point);
    merges_.cost.push_back(kept.height);
    recent_.push_back({slot, last.slot, share});
    absorbed = Cluster{};
  }

  // Drops the absorbed clusters, and lists for each column the centres that have it.
  void reindex() {
    std::vector<Cluster> live;
    std::vector<int32_t> new_slot;
    for (Cluster& cluster : clusters_) {
      new_slot.push_back(live.size());
      if (cluster.weight > 0) live.push_back(std::move(cluster));
    }
    clusters_ = std::move(live);
    recent_.clear();
    dot_.resize(clusters_.size());
    search_norm_.clear();
    inverse_weight_.clear();
    first_posting_.assign(size_t(columns_) + 1, 0);
    for (const Cluster& cluster : clusters_) {
      search_norm_.push_back(cluster.norm);
      inverse_weight_.push_back(1 / cluster.weight);
      for (const Entry& entry : cluster.centre) ++first_posting_[entry.at + 1];
    }
    for (Link& link : chain_) search_norm_[link.slot = new_slot[link.slot]] = kFar;
    std::partial_sum(first_posting_.begin(), first_posting_.end(), first_posting_.begin());
    posting_slot_.resize(first_posting_.back());
    posting_value_.resize(first_posting_.back());
    std::vector<size_t> next = first_posting_;
    for (size_t slot = 0; slot < clusters_.size(); ++slot) {
      for (const auto [column, value] : clusters_[slot].centre) {
        posting_slot_[next[column]] = slot;
        posting_value_[next[column]++] = value;
      }
    }
  }

  int32_t columns_;
  std::vector<Cluster> clusters_;
  std::vector<Link> chain_;
  std::vector<Blend> recent_;  // the merges since the index was made
  std::vector<size_t> first_posting_;
  std::vector<int32_t> posting_slot_;
  std::vector<double> posting_value_, dot_, search_norm_, inverse_weight_;
  Merges merges_;
};

}  // namespace wfstadapt

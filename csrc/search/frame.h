// One row of a CTC model's output, as costs beyond that of its best token.
#pragma once

#include <cmath>

#include "search/row_sums.h"
#include "search/spelling_tree.h"

namespace wfstadapt {

// As search/options.py describes them.
struct Settings {
  float acoustic_scale, word_penalty, blank_penalty, beam;
  int32_t max_active;
  float lattice_beam;  // negative if no lattice is wanted
  float unknown_cost, letter_cost;
  float token_beam;  // a token that costs this much more than the frame's best is not begun
  float separator_penalty;
};

class Frame {
 public:
  struct Choice {
    float cost;
    Token token;
  };

  std::vector<Choice> choices;  // within the token beam, cheapest first, without the blank
  double least_cost;
  Token likeliest;

  // `row` holds finite log-probabilities or logits, or minus infinity.
  void read(Span<const float> row, const Alphabet& alphabet, const Settings& settings) {
    row_ = row;
    scale_ = settings.acoustic_scale;
    const float top = std::max(largest(row), std::numeric_limits<float>::lowest() / 2);
    floor_ = top - kFloor;
    separator_ = alphabet.separator;
    separator_penalty_ = settings.separator_penalty;
    const float blank = std::max(row[alphabet.blank], floor_) - settings.blank_penalty;
    // The best is the likeliest or, where a penalty takes its place away, the runner-up.
    const float lowest = std::min(top - separator_penalty_, blank) - settings.token_beam / scale_;
    const size_t tokens = std::min(row.size(), alphabet.roles.size());
    listed_.resize(tokens);
    size_t count = 0;
    for (size_t token = 0; token < tokens; ++token) {
      listed_[count] = token;
      count += row[token] >= lowest || floor_ >= lowest;
    }
    best_ = blank;
    likeliest = alphabet.blank;
    choices.clear();
    for (const Token token : Span(listed_.data(), count)) {
      if (token == alphabet.blank) continue;
      const float value = penalised(token);
      if (row[token] == top) likeliest = token;
      best_ = std::max(best_, value);
      choices.push_back({value, token});
    }
    least_cost = scale_ * (double(top) - best_ + std::log(std::max(sum_of_exp(row, top), 1.0f)));
    blank_cost_ = scale_ * (best_ - blank);
    size_t kept = 0;
    for (const auto [value, token] : choices) {
      const float cost = scale_ * (best_ - value);
      if (cost <= settings.token_beam) choices[kept++] = {cost, token};
    }
    choices.resize(kept);
    std::sort(choices.begin(), choices.end(), [](const Choice& a, const Choice& b) {
      return a.cost < b.cost || (a.cost == b.cost && a.token < b.token);
    });
  }

  bool is_surely_blank() const { return choices.empty(); }
  float blank_cost() const { return blank_cost_; }

  float cost(Token token) const { return scale_ * (best_ - penalised(token)); }

 private:
  float penalised(Token token) const {
    const float value = size_t(token) < row_.size() ? std::max(row_[token], floor_) : floor_;
    return token == separator_ ? value - separator_penalty_ : value;
  }

  // No token lies further below the likeliest than the floor, so some path always goes on.
  static constexpr float kFloor = 100;

  Span<const float> row_;
  std::vector<Token> listed_;
  Token separator_;
  float scale_, floor_, best_, blank_cost_, separator_penalty_;
};

}  // namespace wfstadapt

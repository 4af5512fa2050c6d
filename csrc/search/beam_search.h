// Viterbi search of T o L o G, composed frame by frame. A path's place is a state of the model, a
// node of the spelling tree, and whether it is still holding that node's token.
#pragma once

#include "search/frame.h"
#include "search/hypotheses.h"
#include "search/look_ahead.h"
#include "search/transcript.h"

namespace wfstadapt {

// For one thread, and one utterance at a time. What it learns of the model serves the next too,
// up to about `room` bytes.
class BeamSearch {
 public:
  struct Ending {
    int32_t link;
    double cost;
    bool is_complete;
  };

  BeamSearch(const SpellingTree& tree, const Machine& machine, size_t room)
      : tree_(tree), alphabet_(tree.alphabet), machine_(machine), room_(room) {
    forget_model();
  }

  const Trace& trace() const { return trace_; }
  const std::vector<int32_t>& frame_ids() const { return frame_ids_; }
  bool wants_lattice() const { return settings_.lattice_beam >= 0; }
  bool is_running() const { return !now_.all.empty(); }

  void begin(const Settings& settings) {
    if (!model_) forget_model();
    settings_ = settings;
    between_ = std::min(settings.word_penalty, 0.0f);
    trace_.restart();
    frame_ids_.clear();
    frames_ = 0, paid_ = 0, most_links_ = kFewLinks, is_resting_ = false;
    now_.clear();
    now_.add({0, between_, model_->start(), 0, kNoToken, 0, kNoLink, 0, 0});
  }

  // After an exception, nothing that it holds can be trusted.
  void abandon() { now_.clear(), model_.reset(); }

  void feed(Span<const float> row) {
    frame_.read(row, alphabet_, settings_);
    // After one frame that is surely blank, more of them change no path.
    if (!(frame_.is_surely_blank() && is_resting_)) advance();
    is_resting_ = frame_.is_surely_blank();
    if (wants_lattice()) frame_ids_.push_back(frame_.likeliest + 1);
    paid_ += frame_.least_cost;
    ++frames_;
    if (trace_.links.size() > most_links_) drop_dead_links();
    if (model_->bytes() > limit_) renew_model();
  }

  // The finished words of the best path so far.
  int32_t best_link() const { return best_of(now_.all).link; }

  // Failing a sentence's end, it takes the end of a word, and failing that, the last that was.
  Ending finish() {
    Ending best{kNoLink, kImpossible, true};
    ended_.clear();
    cutoff_ = kImpossible;
    for (const Hypothesis& one : now_.all) {
      if (one.node == 0) merge(ended_, one);
      end_word(one, 0, [&](const Hypothesis& after) { merge(ended_, after); });
    }
    if (ended_.all.empty()) ended_.add(best_of(now_.all));
    for (const bool must_end : {true, false}) {
      for (const Hypothesis& one : ended_.all) {
        const double last = !must_end ? 0 : one.node ? kImpossible : end_cost(one.state);
        if (last < kImpossible) add_ending(best, one, last);
      }
      best.is_complete = must_end;
      if (best.link != kNoLink) break;
    }
    now_.clear();
    trace_.keep({&best.link}, settings_.lattice_beam);
    return best;
  }

 private:
  static constexpr size_t kFewLinks = 1 << 15;

  static const Hypothesis& best_of(const std::vector<Hypothesis>& all) {
    return *std::min_element(all.begin(), all.end(),
                             [](auto& a, auto& b) { return a.score() < b.score(); });
  }

  double end_cost(State state) { return model_->step(state, kEos).cost; }

  void add_ending(Ending& best, const Hypothesis& one, double last) {
    Ending other{0, paid_ + one.cost + last, true};
    other.link = trace_.add(
        {Link::kMark, one.link, kNoLink, 0, frames_, frames_, float(last), 0, other.cost});
    if (other.cost < best.cost) std::swap(best, other);
    const double extra = other.cost - best.cost;
    if (extra <= settings_.lattice_beam) best.link = trace_.join(best.link, other.link, extra);
  }

  void advance() {
    const Hypothesis& best = best_of(now_.all);
    double limit = best.score() + settings_.beam;
    if (now_.all.size() > size_t(settings_.max_active)) {
      scores_.clear();
      for (const Hypothesis& one : now_.all) scores_.push_back(one.score());
      const auto last = scores_.begin() + settings_.max_active - 1;
      std::nth_element(scores_.begin(), last, scores_.end());
      limit = std::min(limit, *last);
    }
    // Where the number of paths is the limit, a wider beam would only make paths to drop.
    beam_ = std::min<double>(settings_.beam, limit - best.score() + 1);
    cutoff_ = kImpossible;
    next_.clear(), ended_.clear();
    // The best goes first, to set the cutoff.
    extend(best);
    for (const Hypothesis& one : now_.all) {
      if (&one != &best && one.score() <= limit) extend(one);
    }
    for (const Hypothesis& one : ended_.all) {
      if (alphabet_.pause != kNoToken) stay(one, frame_.cost(alphabet_.pause), kNoToken);
      read_new_tokens(one);
    }
    std::swap(now_, next_);
  }

  void extend(const Hypothesis& one) {
    const Token token = one.node < 0 ? ~one.node : tree_.nodes[one.node].token;
    if (frame_.is_surely_blank()) return stay(one, frame_.blank_cost(), kNoToken);
    if (token != kNoToken && (one.node == 0 || token == alphabet_.separator)) {
      // A run of separators counts as one, with or without blanks.
      stay(one, std::min(frame_.blank_cost(), frame_.cost(token)), kNoToken);
    } else {
      stay(one, frame_.blank_cost(), kNoToken);
      if (one.held != kNoToken) stay(one, frame_.cost(token), token);
    }
    read_new_tokens(one);
    const bool has_separator = alphabet_.separator != kNoToken;
    const float least = has_separator ? frame_.cost(alphabet_.separator) : frame_.choices[0].cost;
    if (least > settings_.token_beam || one.score() + least > cutoff_) return;
    end_word(one, least, [&](Hypothesis after) {
      if (has_separator) return stay(after, least, kNoToken);
      after.held = one.held;
      merge(ended_, after);
    });
  }

  void stay(Hypothesis one, float cost, Token held) {
    one.cost += cost;
    one.held = held;
    if (held != kNoToken) one.end = frames_ + 1;
    offer(one);
  }

  void read_new_tokens(const Hypothesis& one) {
    const SpellingTree::Node* node = one.node < 0 ? nullptr : &tree_.nodes[one.node];
    const Token last = one.node < 0 ? ~one.node : one.node ? node->token : kNoToken;
    const float unknown = (node ? unknown_cost(*node) : one.ahead) + settings_.letter_cost;
    for (const auto [cost, token] : frame_.choices) {
      // The look-ahead only grows along a word.
      if (one.score() + cost > cutoff_) break;
      if (token == one.held) continue;
      const int32_t child = node ? tree_.child(*node, token) : 0;
      if (!child && !(one.cost + cost + unknown <= cutoff_ && unknown < kNever)) continue;
      Hypothesis next = one;
      next.cost += cost;
      next.held = token;
      next.end = frames_ + 1;
      if (one.node == 0) next.begin = frames_;
      if (child) {
        next.node = child;
        const SpellingTree::Node& below = tree_.nodes[child];
        if (one.favourite.rank < below.begin || one.favourite.rank >= below.end) {
          next.favourite = model_->below(one.state, child);
        }
        next.ahead = std::min(next.favourite.cost + settings_.word_penalty, unknown_cost(below));
        if (next.ahead < kNever) offer(next);
      } else if (tree_.may_spell(last, token)) {
        next.node = ~token;
        next.ahead = unknown;
        next.letters = trace_.add({Link::kLetter, one.letters, kNoLink, token, one.node, 0, 0, 0, 0,
                                   uint64_t(one.node) << 20 ^ token});
        offer(next);
      }
    }
  }

  float unknown_cost(const SpellingTree::Node& node) const {
    if (node.letters < 0) return kNever;
    return settings_.word_penalty + settings_.unknown_cost + node.letters * settings_.letter_cost;
  }

  // Gives `go_on` the path after each word that can end here, if it has `spare` below the cutoff.
  template <class GoOn>
  void end_word(const Hypothesis& one, float spare, GoOn go_on) {
    auto ends = [&](Link::Kind kind, int32_t label, double cost, double graph_cost, State next) {
      cost += one.cost;
      if (cost + between_ + spare > cutoff_) return;
      const uint64_t name = kind == Link::kWord ? label + 1 : name_of_unknown(one);
      const int32_t link = trace_.add({kind, one.link, one.letters, label, one.begin, one.end,
                                       float(graph_cost), 0, paid_ + cost, name});
      go_on(Hypothesis{cost, between_, next, 0, kNoToken, link, kNoLink, 0, 0});
    };
    if (one.node == 0) return;
    Token last = ~one.node;
    float unknown = one.ahead;
    if (one.node > 0) {
      const SpellingTree::Node& node = tree_.nodes[one.node];
      last = node.token, unknown = unknown_cost(node);
      for (int32_t rank = node.begin; rank < node.ending; ++rank) {
        const Step step = model_->step(one.state, tree_.word[rank]);
        if (!std::isfinite(step.cost)) continue;
        const double cost = step.cost + tree_.cost[rank];
        ends(Link::kWord, tree_.word[rank], cost + settings_.word_penalty, cost, step.next);
        unknown = kNever;
      }
    }
    if (unknown < kNever && one.cost + unknown <= cutoff_ && alphabet_.roles[last] & kEnds) {
      // Rescoring takes what the model gives <unk> from the graph cost.
      const Step step = model_->step(one.state, kUnk);
      ends(Link::kUnknown, one.node, unknown, std::isfinite(step.cost) ? step.cost : 0, step.next);
    }
  }

  uint64_t name_of_unknown(const Hypothesis& one) const {
    const uint64_t letters = one.letters == kNoLink ? 0 : trace_.links[one.letters].history;
    return mix_bits(letters + (uint64_t(uint32_t(one.node)) << 32));
  }

  void offer(const Hypothesis& one) {
    if (one.score() > cutoff_) return;
    cutoff_ = std::min(cutoff_, one.score() + beam_);
    merge(next_, one);
  }

  void merge(Hypotheses& into, Hypothesis one) {
    Hypothesis* kept = into.add(one);
    if (!kept) return;
    if (one.score() < kept->score()) std::swap(one, *kept);
    const double extra = one.score() - kept->score();
    if (extra > settings_.lattice_beam || one.link == kept->link || one.node < 0) return;
    // The other's words join the lattice, unless they overlap the word that the best is in.
    if (one.node == 0 || trace_.links[one.link].end <= kept->begin) {
      kept->link = trace_.join(kept->link, one.link, extra);
    }
  }

  void drop_dead_links() {
    std::vector<int32_t*> ends;
    for (Hypothesis& one : now_.all) ends.insert(ends.end(), {&one.link, &one.letters});
    trace_.keep(ends, settings_.lattice_beam);
    most_links_ = kFewLinks + 2 * trace_.links.size();
  }

  void forget_model() {
    model_.reset();
    model_ = std::make_unique<LookAhead>(tree_, machine_);
    // This makes the tables of the lowest order, which every state will need.
    model_->below(model_->start(), 0);
    limit_ = room_ + model_->bytes();
  }

  // A walker only grows, so a new one takes its place, and is told the words of each path.
  void renew_model() {
    forget_model();
    std::vector<State> after(trace_.links.size(), -1);
    after[0] = model_->start();
    std::vector<int32_t> way;
    for (Hypothesis& one : now_.all) {
      for (int32_t i = one.link; after[i] < 0; i = trace_.links[i].before) way.push_back(i);
      for (; !way.empty(); way.pop_back()) {
        const Link& link = trace_.links[way.back()];
        const Word word = link.kind == Link::kWord ? link.label : kUnk;
        const State before = after[link.before];
        after[way.back()] = link.kind == Link::kJoin ? before : model_->step(before, word).next;
      }
      one.state = after[one.link];
      if (one.node > 0) model_->below(one.state, one.node);
    }
    limit_ = room_ + 2 * model_->bytes();
  }

  const SpellingTree& tree_;
  const Alphabet& alphabet_;
  const Machine& machine_;
  const size_t room_;
  std::unique_ptr<LookAhead> model_;
  size_t limit_ = 0, most_links_ = 0;

  Settings settings_{};
  float between_ = 0;  // the look-ahead between words
  Frame frame_;
  int32_t frames_ = 0;
  double paid_ = 0;  // what every path has paid: the cost of each frame's best token
  bool is_resting_ = false;
  double beam_ = 0, cutoff_ = 0;
  Hypotheses now_, next_;
  Hypotheses ended_;  // those that have just ended a word, and must read a new token
  std::vector<double> scores_;
  Trace trace_;
  std::vector<int32_t> frame_ids_;
};

}  // namespace wfstadapt

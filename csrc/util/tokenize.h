// Lines of text to word ids.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "util/word_index.h"

namespace wfstadapt {

inline bool is_space(char c) { return static_cast<unsigned char>(c) <= ' '; }

// Skips up to 16 bytes that are not `is_space`, with no branch on their number. Near `end`, or on
// another processor, it skips none.
inline const char* toward_space(const char* at, [[maybe_unused]] const char* end) {
#ifdef __SSE2__
  if (end - at > 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
    const __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ')), bytes);
    at += __builtin_ctz(_mm_movemask_epi8(low) | 1 << 16);
  }
#endif
  return at;
}

// Each sentence becomes its words and one kEos. Sentence marks in the text are not words: <s> is
// dropped and </s> ends the sentence. With `line_per_sentence`, as for the rows of a table, each
// line gives just one sentence, even if it is blank or has marks inside.
// `id_of` gives the id of each word's key in `index`.
template <class IdOf>
std::vector<Word> tokenize(std::string_view text, const WordIndex& index, bool line_per_sentence,
                           IdOf id_of) {
  std::vector<Word> tokens;
  tokens.reserve(text.size() / 4);
  auto end_sentence = [&] {
    if (!tokens.empty() && tokens.back() != kEos) tokens.push_back(kEos);
  };
  WordIndex::Key keys[WordIndex::kBatch];  // An empty one is the end of a line.
  for (const char *at = text.data(), *end = at + text.size(); at < end;) {
    size_t count = 0;
    while (count < WordIndex::kBatch && at < end) {
      if (is_space(*at)) {
        if (*at++ == '\n') keys[count++] = {};
        continue;
      }
      const char* begin = at;
      for (at = toward_space(at, end); at < end && !is_space(*at);) ++at;
      keys[count++] = index.key({begin, size_t(at - begin)}, end);
      at += at < end && *at == ' ';
    }
    for (const WordIndex::Key& key : Span<WordIndex::Key>(keys, count)) {
      if (key.text.empty()) {
        line_per_sentence ? tokens.push_back(kEos) : end_sentence();
        continue;
      }
      const Word word = key.text[0] == '<' && key.text == "<UNK>" ? kUnk : id_of(key);
      if (word != kBos && word != kEos) tokens.push_back(word);
      if (word == kEos && !line_per_sentence) end_sentence();
    }
  }
  end_sentence();
  return tokens;
}

}  // namespace wfstadapt

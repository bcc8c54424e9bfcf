// Reading text however it was saved, and small helpers for messages.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace polyale {

constexpr std::size_t max_case_bytes = std::size_t{1} << 20U;
constexpr std::size_t max_data_bytes = std::size_t{1} << 28U;

/// The bytes of a file. Throws InputError if it cannot be read or is longer than `limit`.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

/// UTF-8 without a byte-order mark and with \n line ends, from UTF-8, UTF-16 or UTF-32.
/// `source` names the file in messages.
std::string decode_text(std::string_view bytes, const std::string& source);

inline std::string read_text(const std::filesystem::path& path, std::size_t limit) {
  return decode_text(read_file(path, limit), path.string());
}

inline bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

/// Without the white space at both ends, no-break spaces included.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

/// "; did you mean 'x'?" for the nearest of the known words, or else a list of them.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

}  // namespace polyale

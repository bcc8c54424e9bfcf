// Tables of numbers as people and spreadsheets save them. docs/case-file.md lists what is accepted.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace polyale {

class Csv {
 public:
  /// `text` comes from decode_text, and `source` names the file in messages.
  Csv(std::string_view text, std::string source);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }

  /// The numbers of a column. Only columns that are asked for must hold numbers.
  [[nodiscard]] std::vector<double> column(std::size_t index) const;
  /// The same by name, in any letter case.
  [[nodiscard]] std::vector<double> column(std::string_view name) const;

  /// "file:line" of a row.
  [[nodiscard]] std::string place(std::size_t row) const;

 private:
  struct Row {
    int line;
    std::vector<std::string> fields;
  };

  void choose_decimal_mark(char separator);

  std::string source_;
  std::vector<std::string> names_;
  std::vector<std::string> above_;  // the line above those, which has the names if they are units
  std::vector<Row> rows_;
  bool decimal_comma_ = false;
};

}  // namespace polyale

#include "mesh/gmsh_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/errors.hpp"
#include "core/text.hpp"

namespace polyale {
namespace {

using Tag = GmshFile::Tag;

/// The number of corners, which come first among an element's nodes, or 0 for a type that is not flat.
int corner_count(Tag type) {
  const auto is_one_of = [&](std::initializer_list<Tag> types) {
    return std::find(types.begin(), types.end(), type) != types.end();
  };
  if (type == 15) return 1;
  if (is_one_of({1, 8, 26, 27, 28})) return 2;
  if (is_one_of({2, 9, 20, 21, 22, 23, 24, 25})) return 3;
  return is_one_of({3, 10, 16, 36, 37, 38, 39, 40, 41}) ? 4 : 0;
}

class Parser {
 public:
  Parser(std::string_view text, const std::string& source) : rest_(text), source_(source) {}

  GmshFile parse() {
    while (!rest_.empty()) {
      const std::string section = lower_case(next_line());
      if (section == "$meshformat") read_format();
      if (section == "$physicalnames") read_names();
      if (section == "$entities") read_entities();
      if (section == "$nodes" || section == "$elements") read_blocks(section == "$nodes");
      while (!rest_.empty() && is_space(rest_.front())) line_number_ += take(1) == "\n" ? 1 : 0;
    }
    if (version_ == 0)
      throw InputError(
          source_ +
          ": this is no Gmsh mesh, as it has no $MeshFormat; mesh a .geo file with 'gmsh -2' first");
    for (const auto& [ends, physical] : line_physicals_) {
      file_.line_names[ends].insert(names_.count(physical) > 0 ? names_[physical] : std::to_string(physical));
    }
    return std::move(file_);
  }

 private:
  [[noreturn]] void fail(const std::string& why) const {
    throw InputError(fmt::format("{}:{}: {}", source_, line_number_, why));
  }

  std::string_view take(std::size_t count) {
    const std::string_view head = rest_.substr(0, count);
    rest_.remove_prefix(head.size());
    return head;
  }

  std::string_view next_line() {
    do {
      if (rest_.empty()) fail("the file ends too soon");
      line_ = trim(take(std::min(rest_.find('\n'), rest_.size() - 1) + 1));
      ++line_number_;
    } while (line_.empty());
    return line_;
  }

  template <class T = Tag>
  T number() {
    const std::string_view word = line_.substr(0, line_.find_first_of(" \t"));
    T value{};
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc() || end != word.data() + word.size() ||
        !std::isfinite(static_cast<double>(value))) {
      fail(word.empty() ? "the line has too few numbers"
                        : fmt::format("expected a {}number, not '{}'", std::is_integral_v<T> ? "whole " : "",
                                      word.substr(0, 40)));
    }
    line_ = trim(line_.substr(word.size()));
    return value;
  }

  /// The sign only tells that a curve is reversed in its group.
  Tag physical_tag() { return std::abs(static_cast<Tag>(number<int>())); }

  Tag first_number() {
    next_line();
    return number();
  }

  void read_format() {
    next_line();
    version_ = number<double>();
    if (version_ != 4.1 && !(version_ >= 2 && version_ <= 2.2))
      fail(fmt::format("format {} is not supported; save the mesh as msh41 or msh22", version_));
    if (number() != 0) fail("the mesh is binary; save it as ASCII");
  }

  void read_names() {
    for (Tag count = first_number(); count > 0; --count) {
      const Tag dimension = first_number();
      const Tag physical = physical_tag();
      if (line_.size() >= 2 && line_.front() == '"') line_ = line_.substr(1, line_.size() - 2);
      if (dimension == 1) names_[physical] = std::string(trim(line_));
    }
  }

  void read_entities() {
    Tag points = first_number();
    Tag curves = number();
    for (; points > 0; --points) next_line();
    for (; curves > 0; --curves) {
      const Tag curve = first_number();
      for (int bound = 0; bound < 6; ++bound) number<double>();
      for (Tag count = number(); count > 0; --count) curve_physicals_[curve].push_back(physical_tag());
    }
  }

  void read_blocks(bool of_nodes) {
    if (version_ == 0) fail("$MeshFormat must come first");
    for (Tag count = first_number(); count > 0; --count) {
      const Tag first = first_number();
      if (version_ < 4 && of_nodes) {
        read_node(first);
      } else if (version_ < 4) {
        const Tag type = number();
        Tag physical = 0;
        for (Tag tags = number(), k = 0; k < tags; ++k)
          physical = k == 0 ? physical_tag() : (number(), physical);
        read_element(type, {physical});
      } else {
        read_block(of_nodes);
      }
    }
    if (lower_case(next_line()).rfind("$end", 0) != 0) fail("the section has more lines than its count says");
  }

  void read_block(bool of_nodes) {
    const Tag entity = number();
    const Tag type = number();
    std::vector<Tag> tags;
    for (Tag count = number(); count > 0; --count) {
      tags.push_back(first_number());
      if (!of_nodes) read_element(type, curve_physicals_[entity]);
    }
    for (std::size_t k = 0; of_nodes && k < tags.size(); ++k) {
      next_line();
      read_node(tags[k]);
    }
  }

  void read_node(Tag tag) {
    const Point x{number<double>(), number<double>()};
    const auto z = number<double>();
    if (file_.nodes.empty()) height_ = z;
    if (std::abs(z - height_) > 1e-9 * (1 + norm(x))) fail("the mesh does not lie in a plane of constant z");
    if (!file_.nodes.emplace(tag, x).second) fail(fmt::format("node {} is defined twice", tag));
  }

  void read_element(Tag type, const std::vector<Tag>& physicals) {
    std::vector<Tag> corners(corner_count(type));
    if (corners.empty())
      fail(fmt::format("elements of type {} are not supported; mesh in two dimensions with 'gmsh -2'", type));
    for (Tag& corner : corners) {
      corner = number();
      if (file_.nodes.count(corner) == 0) fail(fmt::format("the element has the unknown node {}", corner));
    }
    // Two groups are enough to report that a line is in several.
    for (std::size_t k = 0; corners.size() == 2 && k < std::min<std::size_t>(physicals.size(), 2); ++k) {
      if (physicals[k] != 0) line_physicals_.emplace(std::minmax(corners[0], corners[1]), physicals[k]);
    }
    if (corners.size() > 2) file_.surface_elements.push_back(std::move(corners));
  }

  std::string_view rest_, line_;
  const std::string& source_;
  int line_number_ = 0;
  double version_ = 0, height_ = 0;
  std::map<Tag, std::string> names_;
  std::map<Tag, std::vector<Tag>> curve_physicals_;
  std::multimap<std::pair<Tag, Tag>, Tag> line_physicals_;
  GmshFile file_;
};

}  // namespace

GmshFile parse_gmsh(std::string_view text, const std::string& source) { return Parser(text, source).parse(); }

}  // namespace polyale

// Formulas outside a case.
#pragma once

#include "core/formula.hpp"

namespace polyale {

class NoNames final : public Scope {
  std::optional<Graph::Node> find(const std::string& /*name*/) override { return std::nullopt; }
  [[nodiscard]] std::vector<std::string> names() const override { return {}; }
  std::uint32_t next_noise_stream() override { return 0; }
  Graph::Node table(const std::string& file, const std::string& /*column*/,
                    Graph::Node /*argument*/) override {
    throw InputError("there is no table " + file);
  }
};

inline Program compile_formula(std::string_view text) {
  Graph graph;
  NoNames scope;
  const Graph::Node node = parse_formula(text, graph, scope);
  return graph.compile({node});
}

}  // namespace polyale

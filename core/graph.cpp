#include "core/graph.hpp"

#include <algorithm>
#include <cstring>
#include <string>

#include "core/errors.hpp"

namespace polyale {
namespace {

using Registers = Array<Array<double, 1>, max_registers>;

std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

void run(const ProgramRef& program, Registers& registers, double* results) {
  execute(program, 1, registers.items, [&](int k, int /*point*/, double value) { results[k] = value; });
}

/// Folds with the interpreter itself, so an operation is defined in one place.
double fold(Op op, double a, double b, double c) {
  const Instruction instruction{op, 3, 0, 1, 2, 0, 0};
  Registers registers{{{{a}}, {{b}}, {{c}}}};
  run({&instruction, nullptr, 1}, registers, nullptr);
  return registers[3][0];
}

}  // namespace

std::vector<double> Program::operator()(Point x, double t, int cell) const {
  Registers registers{{{{x.x}}, {{x.y}}, {{t}}, {{static_cast<double>(cell)}}}};
  std::vector<double> results(output_count);
  run({code.data(), data.data(), static_cast<int>(code.size())}, registers, results.data());
  return results;
}

Graph::Graph() {
  for (unsigned k = 0; k < input_count; ++k) {
    terms_.push_back({static_cast<Op>(k), {none, none, none}, 0, 0, 1U << k});
  }
}

Graph::Node Graph::add(Op op, Array<Node, 3> arguments, double p, double q) {
  const auto [entry, is_new] =
      known_.try_emplace({op, arguments[0], arguments[1], arguments[2], bits_of(p), bits_of(q)},
                         static_cast<Node>(terms_.size()));
  if (is_new) {
    unsigned inputs = 0;
    for (const Node argument : arguments.items) inputs |= argument == none ? 0 : terms_[argument].inputs;
    terms_.push_back({op, arguments, p, q, inputs});
  }
  return entry->second;
}

Graph::Node Graph::constant(double value) { return add(Op::constant, {none, none, none}, value); }

Graph::Node Graph::noise(std::uint32_t stream) {
  return add(Op::noise, {input(Op::cell), none, none}, stream);
}

Graph::Node Graph::table(const std::vector<double>& spline, Node argument) {
  if (const auto s = value_of(argument)) return constant(interpolate_table(spline.data(), *s));
  const auto [entry, is_new] = tables_.try_emplace(spline, data_.size());
  if (is_new) data_.insert(data_.end(), spline.begin(), spline.end());
  return add(Op::table, {argument, none, none}, static_cast<double>(entry->second));
}

std::optional<double> Graph::value_of(Node node) const {
  if (node == none || terms_[node].op != Op::constant) return std::nullopt;
  return terms_[node].p;
}

bool Graph::depends_on(Node node, Op which_input) const {
  return (terms_[node].inputs & (1U << static_cast<unsigned>(which_input))) != 0;
}

Graph::Node Graph::affine(double factor, Node a, double offset) {
  if (const auto value = value_of(a)) return constant(factor * *value + offset);
  if (factor == 0) return constant(offset);
  if (factor == 1 && offset == 0) return a;
  // Only a plain product is merged: multiplying out (x - 5) * 1e6 would cost digits.
  const Term inner = terms_[a];
  if (inner.op == Op::affine && inner.q == 0) return affine(factor * inner.p, inner.arguments[0], offset);
  return add(Op::affine, {a, none, none}, factor, offset);
}

/// Small multiples of 1/2, also as 1/(gamma - 1) rounds them, need no logarithm.
Graph::Node Graph::power(Node base, double exponent) {
  const double halves = std::round(2 * exponent);
  if (!(std::abs(halves) <= 16 && std::abs(2 * exponent - halves) <= 1e-15 * std::abs(halves))) {
    return add(Op::pow, {base, constant(exponent), none});
  }
  if (halves < 0) return apply(Op::reciprocal, power(base, -exponent));
  const int count = static_cast<int>(halves);
  if (count == 0) return constant(1);
  if (count == 1) return apply(Op::sqrt, base);
  if (count == 2) return base;
  const int part = count % 2 == 1 ? 1 : count / 4 * 2;
  return apply(Op::multiply, power(base, 0.5 * part), power(base, 0.5 * (count - part)));
}

std::optional<Graph::Node> Graph::simplify(Op op, Node a, Node b, Node c) {
  const auto left = value_of(a);
  const auto right = value_of(b);
  if (left && (b == none || right) && (c == none || value_of(c))) {
    return constant(fold(op, *left, right.value_or(0), value_of(c).value_or(0)));
  }
  if (left) {
    switch (op) {
      case Op::add: return affine(1, b, *left);
      case Op::subtract: return affine(-1, b, *left);
      case Op::multiply: return affine(*left, b, 0);
      case Op::divide: return affine(*left, apply(Op::reciprocal, b), 0);
      case Op::choose: return *left != 0 ? b : c;
      default: break;
    }
  } else if (right) {
    switch (op) {
      case Op::add: return affine(1, a, *right);
      case Op::subtract: return affine(1, a, -*right);
      case Op::multiply: return affine(*right, a, 0);
      case Op::divide: return affine(1 / *right, a, 0);
      case Op::pow: return power(a, *right);
      default: break;
    }
  }
  return std::nullopt;
}

Graph::Node Graph::apply(Op op, Node a, Node b, Node c) {
  if (const auto simpler = simplify(op, a, b, c)) return *simpler;
  if ((op == Op::add || op == Op::multiply) && b < a) std::swap(a, b);
  return add(op, {a, b, c});
}

Program Graph::compile(const std::vector<Node>& outputs) const {
  // A node's arguments come before it, so one backward pass finds what is needed and for how long.
  const int count = static_cast<int>(terms_.size());
  std::vector<Node> last_use(count, none);
  for (const Node output : outputs) last_use[output] = output;
  for (Node node = count - 1; node >= 0; --node) {
    if (last_use[node] == none) continue;
    for (const Node argument : terms_[node].arguments.items) {
      if (argument != none) last_use[argument] = std::max(last_use[argument], node);
    }
  }

  Program program{{}, {}, static_cast<int>(outputs.size())};
  std::vector<std::uint8_t> place(count, 0);
  std::vector<Node> busy_until(max_registers, none);
  const auto place_of = [&](Node node) { return node == none ? std::uint8_t{0} : place[node]; };
  for (Node node = 0; node < count; ++node) {
    if (last_use[node] == none) continue;
    const Term& term = terms_[node];
    if (node < input_count) {
      place[node] = static_cast<std::uint8_t>(node);
    } else {
      const auto free =
          std::find_if(busy_until.begin(), busy_until.end(), [&](Node end) { return end <= node; });
      if (free == busy_until.end()) {
        throw InputError("the formulas keep more than " + std::to_string(max_registers) +
                         " values at once; give repeated terms a name and use it sooner");
      }
      place[node] = static_cast<std::uint8_t>(free - busy_until.begin());
      program.code.push_back({term.op, place[node], place_of(term.arguments[0]), place_of(term.arguments[1]),
                              place_of(term.arguments[2]), term.p, term.q});
      if (term.op == Op::table && program.data.empty()) program.data = data_;
    }
    busy_until[place[node]] = last_use[node];
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      if (outputs[k] != node) continue;
      program.code.push_back({Op::output, static_cast<std::uint8_t>(k), place[node], 0, 0, 0, 0});
    }
  }
  return program;
}

}  // namespace polyale

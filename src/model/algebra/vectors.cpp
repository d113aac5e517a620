#include "model/algebra/vectors.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::model {
namespace {

using expr::entries_of;
using expr::Expr;
using expr::Graph;
using expr::NodeId;
using expr::Nodes;
using expr::Op;
using expr::Shape;
using expr::shape_of;
using Values = std::span<const NodeId>;

bool is_cross_sign(const Place& typed) {
    return typed.text() == "×" || typed.text() == "\\times";
}

/// Equal rows are one node, so the limit on nodes does not bound a matrix.
void require_small_matrix(std::size_t rows, std::size_t columns, const Place& place) {
    if (rows * columns > Graph::max_nodes) fail(place, "this matrix passes the limit of 1,000,000 entries");
}

NodeId dot_product(Graph& graph, Values pair, const Place& place) {
    NodeId a = pair[0];
    NodeId b = pair[1];
    conform(graph, a, b, place);
    if (shape_of(graph, a).size() > 1) fail(place, "a dot product is of two vectors; for matrices, write *");
    const Nodes left = entries_of(graph, a);
    const Nodes right = entries_of(graph, b);
    Expr sum{graph, graph.number(0)};
    for (std::size_t i = 0; i < left.size(); ++i) {
        const Expr own{graph, left[i]};
        const Expr term = left[i] == right[i] ? pow(own, 2) : own * Expr{graph, right[i]};
        // Equal squares stay two terms, so that the root of the sum is still seen as a norm.
        sum = sum == term ? Expr{graph, graph.make(Op::Add, {sum.id, term.id})} : sum + term;
    }
    return sum.id;
}

NodeId norm_of(Graph& graph, Values one, const Place& place) {
    if (shape_of(graph, one[0]).size() > 1) fail(place, "a matrix has no norm here; only a vector has");
    Nodes entries = entries_of(graph, one[0]);
    std::erase(entries, graph.number(0));
    if (entries.size() < 2) return entries.empty() ? graph.number(0) : graph.make(Op::Abs, entries);
    return sqrt(Expr{graph, dot_product(graph, std::array{one[0], one[0]}, place)}).id;
}

/// In a plane, it is the number that the third component would be.
NodeId cross_product(Graph& graph, Values pair, const Place& place) {
    const auto is_vector = [&](NodeId value) { return shape_of(graph, value).size() == 1; };
    const auto* const known = std::find_if(pair.data(), pair.data() + 2, is_vector);
    const Shape shape = known == pair.data() + 2 ? Shape{3} : shape_of(graph, *known);
    if (shape[0] > 3) fail(place, fmt::format("a cross product needs vectors of length 3, or 2, not {}", shape[0]));
    const Nodes a = entries_of(graph, conformed(graph, pair[0], shape, place));
    const Nodes b = entries_of(graph, conformed(graph, pair[1], shape, place));
    const auto minor = [&](std::size_t i, std::size_t j) {
        return (Expr{graph, a[i]} * Expr{graph, b[j]} - Expr{graph, a[j]} * Expr{graph, b[i]}).id;
    };
    return shape[0] == 2 ? minor(0, 1) : expr::list_of(graph, std::array{minor(1, 2), minor(2, 0), minor(0, 1)});
}

/// A vector is a column, and one row and one column are a number.
NodeId matrix_of(Graph& graph, std::size_t rows, std::size_t columns, const Nodes& entries) {
    return expr::shaped(graph, columns > 1 ? Shape{rows, columns} : rows > 1 ? Shape{rows} : Shape{}, entries);
}

std::pair<std::size_t, std::size_t> rows_and_columns(const Graph& graph, NodeId value) {
    Shape shape = shape_of(graph, value);
    shape.resize(2, 1);
    return {shape[0], shape[1]};
}

NodeId transposed(Graph& graph, Values one, const Place& /*place*/) {
    const auto [height, width] = rows_and_columns(graph, one[0]);
    const Nodes entries = entries_of(graph, one[0]);
    Nodes turned;
    for (std::size_t j = 0; j < width; ++j)
        for (std::size_t i = 0; i < height; ++i) turned.push_back(entries[i * width + j]);
    return matrix_of(graph, width, height, turned);
}

/// Of several numbers, or of one vector.
NodeId diagonal_matrix(Graph& graph, Values given, const Place& place) {
    constexpr std::size_t most_rows = 1000;
    const NodeId vector = given.size() == 1 ? given[0] : vector_of(graph, given, place);
    const Nodes diagonal = entries_of(graph, vector);
    if (shape_of(graph, vector).size() > 1) fail(place, "diag takes numbers, or one vector");
    if (diagonal.size() > most_rows) fail(place, "this passes the limit of 1,000,000 entries in a matrix");
    Nodes entries(diagonal.size() * diagonal.size(), graph.number(0));
    for (std::size_t i = 0; i < diagonal.size(); ++i) entries[i * (diagonal.size() + 1)] = diagonal[i];
    return matrix_of(graph, diagonal.size(), diagonal.size(), entries);
}

NodeId matrix_product(Graph& graph, NodeId a, NodeId b, const Place& place) {
    // Zeros make no nodes, so the limit on those would not bound the work.
    constexpr std::size_t most_products = 20'000'000;
    const auto [rows, inner] = rows_and_columns(graph, a);
    const auto [height, columns] = rows_and_columns(graph, b);
    if (inner == 1 && columns == 1)
        fail(place, "a product of two vectors could mean several things; write dot(a, b) or cross(a, b)");
    if (inner != height)
        fail(place,
             fmt::format("{} cannot multiply {}{}", shape_text(shape_of(graph, a)), shape_text(shape_of(graph, b)),
                         inner == 1 ? "; write transpose(a)*K, or dot(a, K*b)" : ""));
    require_small_matrix(rows, columns, place);
    if (rows * inner * columns > most_products) fail(place, "this product passes the limit of 20,000,000 terms");
    const Nodes left = entries_of(graph, a);
    const Nodes right = entries_of(graph, b);
    Nodes entries;
    for (std::size_t i = 0; i < rows; ++i) {
        for (std::size_t j = 0; j < columns; ++j) {
            Expr sum{graph, graph.number(0)};
            for (std::size_t k = 0; k < inner; ++k)
                sum = sum + Expr{graph, left[i * inner + k]} * Expr{graph, right[k * columns + j]};
            entries.push_back(sum.id);
        }
    }
    return matrix_of(graph, rows, columns, entries);
}

/// A number among the operands serves each entry. The others have one shape.
NodeId entrywise(Graph& graph, Values operands, const parsing::CallRule& of_numbers) {
    const NodeId model = *std::ranges::find_if(operands, [&](NodeId one) { return expr::is_list(graph, one); });
    std::vector<Nodes> entries;
    for (const NodeId operand : operands) entries.push_back(entries_of(graph, operand));
    Nodes own(operands.size());
    std::size_t at = 0;
    return expr::map_entries(graph, model, [&](NodeId) {
        for (std::size_t i = 0; i < own.size(); ++i) own[i] = entries[i][entries[i].size() == 1 ? 0 : at];
        ++at;
        return of_numbers(own);
    });
}

NodeId entrywise(Graph& graph, Op op, Values operands) {
    return entrywise(graph, operands, [&](Values own) { return apply(graph, op, own).id; });
}

/// |r|^2 has no root, and so has all its derivatives at 0.
NodeId power_of_number(Graph& graph, Values operands) {
    const Expr base{graph, operands[0]};
    const Expr exponent{graph, operands[1]};
    const bool is_even = exponent.is_number() && std::fmod(exponent.node().number, 2) == 0;
    if (is_even && base.op() == Op::Abs) return pow(base.operand(0), exponent).id;
    if (is_even && base.op() == Op::Sqrt && is_norm(base)) return pow(base.operand(0), exponent / 2).id;
    return graph.make(Op::Pow, operands);
}

constexpr auto functions_of_vectors = std::to_array<VectorFunction>({
    {"norm", 1, norm_of},
    {"dot", 2, dot_product},
    {"cross", 2, cross_product},
    {"transpose", 1, transposed},
    {"diag", 1, diagonal_matrix, true},
});

} // namespace

std::string shape_text(const Shape& shape) {
    if (shape.size() == 2) return fmt::format("a {} by {} matrix", shape[0], shape[1]);
    return shape.empty() ? "a number" : fmt::format("a vector of length {}", shape[0]);
}

NodeId conformed(Graph& graph, NodeId value, const Shape& shape, const Place& place, std::string_view other) {
    const Shape own = shape_of(graph, value);
    if (own == shape) return value;
    if (Expr{graph, value}.is(0))
        return expr::shaped(graph, shape, Nodes(shape[0] * (shape.size() > 1 ? shape[1] : 1), value));
    const std::string cause = other.empty()
                                  ? fmt::format("{} meets {} here", shape_text(own), shape_text(shape))
                                  : fmt::format("this is {}, but {} is {}", shape_text(own), other, shape_text(shape));
    throw ShapeMismatch(error_at(place, cause), value, shape);
}

void conform(Graph& graph, NodeId& a, NodeId& b, const Place& place) {
    // A matrix times an unknown of open shape is a matrix so far, so a vector is the surest of its shape.
    const auto sureness = [&](NodeId value) { return std::array{0, 2, 1}.at(shape_of(graph, value).size()); };
    const bool keeps_a = sureness(a) > sureness(b);
    NodeId& lesser = keeps_a ? b : a;
    try {
        lesser = conformed(graph, lesser, shape_of(graph, keeps_a ? a : b), place);
    } catch (ShapeMismatch& mismatch) {
        mismatch.wanted.resize(1);
        throw;
    }
}

NodeId require_number(const Graph& graph, NodeId value, const Place& place, std::string_view what) {
    if (expr::is_list(graph, value))
        fail(place, fmt::format("{} must be a number, not {}; take a component such as r[1], or a norm |r|", what,
                                shape_text(shape_of(graph, value))));
    return value;
}

bool is_product_sign(const Place& typed) {
    const std::string_view text = typed.text();
    return is_cross_sign(typed) || text == "·" || text == "⋅" || text == "∙" || text == "\\cdot";
}

NodeId VectorOperators::operator()(Op op, Values operands, const parsing::Skeleton::Joint& joint) {
    if (std::ranges::none_of(operands, [&](NodeId one) { return expr::is_list(graph_, one); }))
        return op == Op::Pow ? power_of_number(graph_, operands) : parsing::as_written(graph_, op, operands);
    Nodes own{operands.begin(), operands.end()};
    switch (op) {
    case Op::Neg: break;
    case Op::Mul: return product(own[0], own[1], joint);
    case Op::Add:
    case Op::Sub: conform(graph_, own[0], own[1], *joint.place); break;
    case Op::Div: require_number(graph_, own[1], *joint.place, "a divisor"); break;
    case Op::Select:
        require_number(graph_, own[0], *joint.place, "a condition");
        conform(graph_, own[1], own[2], *joint.place);
        break;
    case Op::Pow:
        fail(*joint.place, "a power is of numbers only; for a vector write |r|^2 or dot(r, r), and K*K; in place of an "
                           "inverse, write M*x'' = ...");
    default:
        for (const NodeId side : own) require_number(graph_, side, *joint.place, "what is compared");
    }
    return entrywise(graph_, op, own);
}

NodeId VectorOperators::product(NodeId a, NodeId b, const parsing::Skeleton::Joint& joint) {
    const Place& sign = *joint.place;
    const std::array pair{a, b};
    const std::size_t left = shape_of(graph_, a).size();
    const std::size_t right = shape_of(graph_, b).size();
    const bool is_cross = is_cross_sign(sign) && graph_[a].op != Op::Number && graph_[b].op != Op::Number;
    if (is_cross && joint.follows_product_sign && std::ranges::count(products_, a) > 0)
        fail(sign, "it is not clear which product comes first; add brackets, as in a × (b × c)");
    // A number beside × may be meant as a vector out of the plane.
    if (is_cross && (left == 1 || (left == 0 && right == 1)))
        return products_.emplace_back(cross_product(graph_, pair, sign));
    if (is_product_sign(sign) && left == 1 && right == 1)
        return products_.emplace_back(dot_product(graph_, pair, sign));
    return left == 0 || right == 0 ? entrywise(graph_, Op::Mul, pair) : matrix_product(graph_, a, b, sign);
}

NodeId vector_of(Graph& graph, Values elements, const Place& place) {
    Shape shape;
    for (const NodeId element : elements)
        if (shape.empty()) shape = shape_of(graph, element);
    if (shape.size() > 1) fail(place, "a list holds numbers, or the rows of a matrix, but no matrices");
    if (!shape.empty()) require_small_matrix(elements.size(), shape[0], place);
    Nodes alike;
    for (const NodeId element : elements) alike.push_back(conformed(graph, element, shape, place));
    return expr::list_of(graph, alike);
}

NodeId component_of(Graph& graph, NodeId value, NodeId index, const Place& place) {
    const Nodes elements = expr::elements_of(graph, value);
    const Expr folded{graph, expr::rewrite_operations(graph, {&index, 1}, [&](Expr part) {
                                 const expr::Node node = part.node();
                                 return apply(graph, node.op, node.operands());
                             }).front()};
    const double number = folded.node().number;
    if (!folded.is_number() || number != std::floor(number))
        fail(place, "an index must be a whole number; for a product, write a * before the bracket");
    if (number < 1 || number > static_cast<double>(elements.size()))
        fail(place,
             fmt::format("{} has no component {}; they count from 1", shape_text(shape_of(graph, value)), number));
    return elements[static_cast<std::size_t>(number) - 1];
}

std::span<const VectorFunction> vector_functions() {
    return functions_of_vectors;
}

const VectorFunction* find_vector_function(std::string_view name) {
    const auto* const found = std::ranges::find(functions_of_vectors, name, &VectorFunction::name);
    return found == functions_of_vectors.end() ? nullptr : found;
}

NodeId for_each_component(Graph& graph, Values arguments, const Token& function, const parsing::CallRule& of_numbers) {
    const std::optional<Op> op = expr::find_function(function.text());
    if (op == Op::Abs || op == Op::Sign)
        fail(function.place, fmt::format("{} of a vector could mean two things; write {}, or list the components",
                                         function.text(), op == Op::Abs ? "|r|" : "r/|r|"));
    Shape shape;
    for (const NodeId argument : arguments) {
        if (!expr::is_list(graph, argument)) continue;
        if (shape.empty()) shape = shape_of(graph, argument);
        std::ignore = conformed(graph, argument, shape, function.place);
    }
    if (shape.size() > 1) fail(function.place, fmt::format("{} takes no matrix", function.text()));
    return entrywise(graph, arguments, of_numbers);
}

} // namespace xddot::model

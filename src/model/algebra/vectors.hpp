#pragma once

#include "expr/list.hpp"
#include "model/algebra/text.hpp"
#include "parse/grammar.hpp"

/// The algebra of vectors and matrices. It leaves lists of expressions in numbers, which is all that the core knows.
namespace xddot::model {

/// A value has not the shape of what it meets. If it holds an unknown whose shape is open, that may be the cure.
class ShapeMismatch : public InputError {
public:
    ShapeMismatch(const InputError& error, expr::NodeId lesser, expr::Shape shape)
        : InputError(error), value(lesser), wanted(std::move(shape)) {}

    expr::NodeId value;
    expr::Shape wanted;
};

/// Such as "a vector of length 3".
[[nodiscard]] std::string shape_text(const expr::Shape& shape);
/// The value, which must have this shape, or be a lone 0. `other` names what it meets, for the error.
[[nodiscard]] expr::NodeId conformed(expr::Graph& graph, expr::NodeId value, const expr::Shape& shape,
                                     const Place& place, std::string_view other = {});
/// Brings two values to one shape.
void conform(expr::Graph& graph, expr::NodeId& a, expr::NodeId& b, const Place& place);
/// Refuses a vector or a matrix. `what` is the subject of the message.
expr::NodeId require_number(const expr::Graph& graph, expr::NodeId value, const Place& place, std::string_view what);

/// Whether it is typed as × or ·.
[[nodiscard]] bool is_product_sign(const Place& typed);
/// The operators of one expression.
class VectorOperators {
public:
    explicit VectorOperators(expr::Graph& graph) : graph_(graph) {}
    expr::NodeId operator()(expr::Op op, std::span<const expr::NodeId> operands, const parsing::Skeleton::Joint& joint);

private:
    expr::NodeId product(expr::NodeId a, expr::NodeId b, const parsing::Skeleton::Joint& joint);

    expr::Graph& graph_;
    expr::Nodes products_; ///< The dot and cross products so far.
};

/// What square brackets make of the values between them.
[[nodiscard]] expr::NodeId vector_of(expr::Graph& graph, std::span<const expr::NodeId> elements, const Place& place);
/// An element of a vector, or a row of a matrix, counted from 1.
[[nodiscard]] expr::NodeId component_of(expr::Graph& graph, expr::NodeId value, expr::NodeId index, const Place& place);

struct VectorFunction {
    std::string_view name;
    std::size_t arity;
    expr::NodeId (*of)(expr::Graph&, std::span<const expr::NodeId>, const Place&);
    bool takes_more = false;
};
[[nodiscard]] std::span<const VectorFunction> vector_functions();
/// Null if there is none.
[[nodiscard]] const VectorFunction* find_vector_function(std::string_view name);
/// None of them has a slope, so a name with a prime is something else.
[[nodiscard]] inline bool is_vector_function(const Token& name) {
    return name.primes == 0 && find_vector_function(name.text()) != nullptr;
}
/// A function of numbers, for each component of the vectors among its arguments.
[[nodiscard]] expr::NodeId for_each_component(expr::Graph& graph, std::span<const expr::NodeId> arguments,
                                              const Token& function, const parsing::CallRule& of_numbers);

} // namespace xddot::model

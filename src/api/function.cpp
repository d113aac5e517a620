#include "api/access.hpp"
#include "derive/tuning.hpp"
#include "jit/engine.hpp"
#include "jit/kernels.hpp"
#include "jit/patience.hpp"
#include "model/system/system.hpp"

#include <xddot/function.hpp>

#include <fmt/format.h>

namespace xddot {
namespace {

constexpr std::size_t lanes = 16;
/// Elements gathered for one call of the kernel; they stay in the first-level cache.
constexpr std::size_t block = 512;

void require_count(std::size_t given, std::size_t wanted) {
    if (given != wanted) throw InputError(fmt::format("this function takes {} arguments, not {}", wanted, given));
}

} // namespace

struct Function::Code {
    std::size_t arity;
    jit::NativeCode scalar;
    jit::NativeCode vector;
};

Function::Function(const Expression& expression, const std::vector<std::string>& arguments)
    : Function(expression, arguments, {}) {}

Function::Function(const Expression& expression, const std::vector<std::string>& arguments,
                   const ProgressCallback& on_progress) {
    expr::Graph graph{model::derived_capacity};
    std::map<std::string, expr::NodeId, std::less<>> named;
    expr::Nodes symbols;
    for (const std::string& name : arguments)
        if (!named.emplace(name, symbols.emplace_back(graph.symbol(name, expr::role::position))).second)
            throw InputError(fmt::format("the argument '{}' is named twice", name));
    for (const std::string& name : expression.symbols())
        if (!named.contains(name))
            throw InputError(fmt::format("the expression uses '{}', which is not among the arguments", name));
    const expr::NodeId value = ExpressionAccess::insert(expression, graph, named);
    const auto compile = [graph, symbols, value]() mutable {
        const expr::Nodes root = derive::Tuner{graph}.finish({&value, 1});
        const jit::Target target = jit::target_for(Cpu::native);
        const auto at_width = [&](unsigned width) {
            return jit::NativeCode{jit::map_kernel(graph, root, {}, symbols, target, width), target};
        };
        return std::make_shared<const Code>(Code{symbols.size(), at_width(1), at_width(lanes)});
    };
    try {
        code_ = jit::make_patiently(compile, jit::patience_for(graph.size(), on_progress, {}));
    } catch (const jit::GaveUp&) {
        throw Error("compiling the function was cancelled");
    }
}

double Function::operator()(std::span<const double> values) const {
    require_count(values.size(), code_->arity);
    double result = 0;
    jit::MapFrame frame{.arguments = values.data(), .results = &result, .count = 1};
    code_->scalar(frame);
    return result;
}

void Function::map(std::span<const std::span<const double>> columns, std::span<double> results) const {
    require_count(columns.size(), code_->arity);
    for (const auto column : columns)
        if (column.size() != 1 && column.size() != results.size())
            throw InputError(
                fmt::format("a column has {} values, where {} or 1 are wanted", column.size(), results.size()));
    const std::size_t stride = columns.size() * lanes;
    std::vector<double> gathered(columns.size() * block);
    std::array<double, block> computed{};
    for (std::size_t first = 0; first < results.size(); first += block) {
        const std::size_t count = std::min(block, results.size() - first);
        for (std::size_t c = 0; c < columns.size(); ++c) {
            for (std::size_t i = 0; i < count; i += lanes) {
                double* const vector = &gathered[i / lanes * stride + c * lanes];
                if (columns[c].size() == 1) std::fill_n(vector, lanes, columns[c][0]);
                else std::copy_n(&columns[c][first + i], std::min(lanes, count - i), vector);
            }
        }
        jit::MapFrame frame{.arguments = gathered.data(),
                            .argument_stride = static_cast<std::int64_t>(stride),
                            .results = computed.data(),
                            .result_stride = lanes,
                            .count = static_cast<std::int64_t>((count + lanes - 1) / lanes)};
        code_->vector(frame);
        std::copy_n(computed.begin(), count, &results[first]);
    }
}

} // namespace xddot

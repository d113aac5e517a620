#include "model/saving.hpp"

#include "expr/list.hpp"
#include "settings/settings.hpp"

#include <fmt/format.h>

#include <set>

namespace xddot::model {
namespace {

bool starts_variable(const Entry& entry, const Model& model) {
    if (entry.role != Entry::Role::definition) return false;
    const std::string_view name = entry.read->name().text();
    return model.is_parameter(name) && model.graph[model.scope.find(name)->node].roles == expr::role::variable;
}

std::string statements_text(const Structure& structure, const Model& model) {
    const std::set<const Statement*> superseded(model.starts_and_settings.begin(), model.starts_and_settings.end());
    std::string text;
    for (const Entry& entry : structure.entries)
        if (!superseded.contains(entry.read.get()) && !starts_variable(entry, model))
            text += fmt::format("{}\n", entry.read->place.text());
    return text;
}

// NOLINTNEXTLINE(misc-no-recursion): a matrix is a list of lists.
std::string value_text(const expr::Graph& graph, NodeId value, const expr::FlatMap<NodeId, double>& state) {
    if (!is_list(graph, value)) return fmt::format("{}", state.at(value));
    std::vector<std::string> elements;
    for (const NodeId element : elements_of(graph, value)) elements.push_back(value_text(graph, element, state));
    return fmt::format("[{}]", fmt::join(elements, ", "));
}

std::string state_text(const Structure& structure, const Model& model, double t, std::span<const double> values) {
    expr::FlatMap<NodeId, double> state;
    for (const NodeId symbol : model.state()) state.try_emplace(symbol, values[state.size()]);
    const auto value_of = [&](std::string_view name) {
        return value_text(model.graph, model.scope.find(name)->node, state);
    };
    const auto start = [&](const std::string& name) { return fmt::format("{}({}) = {}", name, t, value_of(name)); };
    std::string text;
    for (const auto& unknown : structure.unknowns)
        if (unknown.order > 1) text += fmt::format("{}; {}\n", start(unknown.name), start(unknown.name + "'"));
    for (const auto& unknown : structure.unknowns)
        for (std::size_t primes = unknown.order == 1 ? 0 : 2; primes < unknown.order; ++primes)
            text += start(unknown.name + std::string(primes, '\'')) + '\n';
    for (const Entry& entry : structure.entries)
        if (starts_variable(entry, model))
            text += fmt::format("{} = {}\n", entry.read->name().text(), value_of(entry.read->name().text()));
    return text;
}

} // namespace

std::string saved_text(const Structure& structure, const Model& model, Options settings, double t,
                       std::span<const double> state) {
    if (const std::size_t size = model.layout().state().size(); state.size() != size)
        throw InputError(fmt::format("the state must have {} values, not {}", size, state.size()));
    const int format = settings.check || !settings.draw.empty() || needs_format_2(model, settings.show) ||
                               needs_format_2(model, settings.axes)
                           ? 2
                           : 1;
    std::string text = fmt::format("{}{}\n{}{}", format_heading, format, statements_text(structure, model),
                                   state_text(structure, model, t, state));

    // The next run is as long as this one was meant to be.
    const double elapsed = t - settings.t0.value_or(0);
    if (settings.until) *settings.until += elapsed;
    for (double& time : settings.at) time += elapsed;
    settings.x0 = settings.v0 = {};
    settings.t0.reset();
    settings.cpu.reset();
    text += write_settings(settings);
    if (text.size() > max_file_megabytes * 1'000'000)
        throw InputError("this problem cannot be saved: its file would pass the limit of 10 MB, and not open again");
    return text;
}

} // namespace xddot::model

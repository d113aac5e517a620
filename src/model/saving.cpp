#include "model/saving.hpp"

#include "settings/settings.hpp"

#include <fmt/format.h>

#include <set>

namespace xddot::model {
namespace {

std::string statements_text(const Structure& structure, const Model& model) {
    const std::set<const Statement*> superseded(model.starts_and_settings.begin(), model.starts_and_settings.end());
    std::string text;
    for (const Entry& entry : structure.entries) {
        const bool starts_variable = entry.role == Entry::Role::definition &&
                                     std::ranges::count(model.variable_names, entry.read->name().text()) > 0;
        if (!starts_variable && !superseded.contains(entry.read.get()))
            text += fmt::format("{}\n", entry.read->place.text());
    }
    return text;
}

std::string state_text(const Model& model, double t, std::span<const double> state) {
    const StateLayout layout = model.layout();
    const auto at = [&](std::size_t place) { return state[place - layout.state().first()]; };
    std::string text;
    for (std::size_t i = 0; i < model.coordinates.size(); ++i)
        text += fmt::format("{0}({1}) = {2}; {0}'({1}) = {3}\n", model.coordinates[i], t, at(layout.positions()[i]),
                            at(layout.velocities()[i]));
    for (std::size_t i = 0; i < model.first_order.size(); ++i)
        text += fmt::format("{}({}) = {}\n", model.first_order[i], t, at(layout.first_order()[i]));
    for (std::size_t i = 0; i < model.variables.size(); ++i)
        text += fmt::format("{} = {}\n", model.variable_names[i], at(layout.variables()[i]));
    return text;
}

} // namespace

std::string saved_text(const Structure& structure, const Model& model, Options settings, double t,
                       std::span<const double> state) {
    if (const std::size_t size = model.layout().state().size(); state.size() != size)
        throw InputError(fmt::format("the state must have {} values, not {}", size, state.size()));
    const int format =
        settings.check || needs_format_2(model, settings.show) || needs_format_2(model, settings.axes) ? 2 : 1;
    std::string text = fmt::format("{}{}\n{}{}", format_heading, format, statements_text(structure, model),
                                   state_text(model, t, state));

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

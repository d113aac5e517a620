#include "analyse/normal_modes.hpp"

#include "analyse/equilibrium.hpp"

#include <fmt/format.h>

#include <numbers>

namespace xddot::analyse {
namespace {

/// The work grows as the cube. This many take seconds without damping, and minutes with it.
constexpr std::size_t most_modal_states = 2000;
/// Beside the largest eigenvalue: the round-off in a simple one, and in a double one.
constexpr double simple_noise = 200 * run::epsilon;
constexpr double double_noise = 1e-7;

/// The derivative of the rates, and the projector onto the displacements that the constraints allow.
std::pair<Matrix, Matrix> linearise(Field& field, const Vector& state) {
    const std::size_t size = field.size();
    std::pair<Matrix, Matrix> both{{size, size}, field.is_constrained() ? Matrix{size, size} : Matrix{}};
    for (std::size_t j = 0; j < size; ++j) {
        Vector unit(size);
        unit[j] = 1;
        const Field::Value value = field.at(state, unit);
        std::ranges::copy(value.response, both.first.column(j).begin());
        if (field.is_constrained()) std::ranges::copy(value.displacement, both.second.column(j).begin());
    }
    return both;
}

std::vector<Eigenpair> on_constraints(const Matrix& slopes, const Matrix& projector) {
    // A projector's singular values are 0, or at least 1.
    const Svd svd{projector};
    Matrix basis{projector.rows, svd.rank(0.5)};
    std::copy_n(svd.u.entries.begin(), basis.entries.size(), basis.entries.begin());
    std::vector<Eigenpair> pairs = eigenpairs(product(transposed(basis), product(slopes, basis)));
    for (Eigenpair& pair : pairs) {
        std::vector<Complex> whole(basis.rows);
        for (std::size_t k = 0; k < basis.columns; ++k)
            for (std::size_t i = 0; i < basis.rows; ++i) whole[i] += basis(i, k) * pair.vector[k];
        pair.vector = std::move(whole);
    }
    return pairs;
}

/// Where no force depends on a velocity, the squares of the eigenvalues are those of a matrix of half the size.
std::optional<std::vector<Eigenpair>> without_damping(const Field& field, const Matrix& slopes) {
    std::vector<std::pair<std::size_t, std::size_t>> coordinates;
    for (std::size_t i = 0; i < field.size(); ++i)
        if (const auto v = field.velocity_of(i)) coordinates.emplace_back(i, *v);
    if (2 * coordinates.size() != field.size()) return std::nullopt;
    Matrix stiffness{coordinates.size(), coordinates.size()};
    for (std::size_t j = 0; j < coordinates.size(); ++j) {
        for (std::size_t i = 0; i < coordinates.size(); ++i) {
            if (slopes(coordinates[i].second, coordinates[j].second) != 0) return std::nullopt;
            stiffness(i, j) = slopes(coordinates[i].second, coordinates[j].first);
        }
    }
    const double noise = simple_noise * largest(stiffness.entries);
    std::vector<Eigenpair> pairs;
    for (const auto& [square, shape] : eigenpairs(stiffness)) {
        const Complex root = std::sqrt(Complex{std::abs(square.real()) > noise ? square.real() : 0,
                                               std::abs(square.imag()) > noise ? square.imag() : 0});
        for (const Complex value : {root, -root}) {
            pairs.push_back({value, std::vector<Complex>(field.size())});
            for (std::size_t i = 0; i < coordinates.size(); ++i) {
                pairs.back().vector[coordinates[i].first] = shape[i];
                pairs.back().vector[coordinates[i].second] = value * shape[i];
            }
        }
    }
    return pairs;
}

/// Or a body that is free to drift would seem unstable, and critical damping would seem to swing.
void clear_round_off(std::vector<Eigenpair>& pairs) {
    std::vector<Complex> values;
    double widest = 0;
    for (const Eigenpair& pair : pairs) widest = std::max(widest, std::abs(values.emplace_back(pair.value)));
    for (Eigenpair& pair : pairs) {
        const Complex own = pair.value;
        const auto is_opposite = [&](Complex other) { return std::abs(other + own) < 0.1 * std::abs(own); };
        if (std::abs(own) < double_noise * widest && std::ranges::any_of(values, is_opposite)) pair.value = 0;
        else
            pair.value = {
                std::abs(own.real()) > simple_noise * widest ? own.real() : 0,
                std::abs(own.imag()) > std::max(double_noise * std::abs(own), simple_noise * widest) ? own.imag() : 0};
    }
}

std::optional<std::vector<Eigenpair>> modes_about(Field& field, const Vector& state) {
    const auto [slopes, projector] = linearise(field, state);
    if (!run::is_finite(slopes.entries) || !run::is_finite(projector.entries)) return std::nullopt;
    auto pairs = field.is_constrained() ? std::nullopt : without_damping(field, slopes);
    if (!pairs)
        clear_round_off(pairs.emplace(field.is_constrained() ? on_constraints(slopes, projector) : eigenpairs(slopes)));
    std::erase_if(*pairs, [](const Eigenpair& pair) { return pair.value.imag() < 0; });
    std::ranges::stable_sort(*pairs, {},
                             [](const Eigenpair& pair) { return std::pair{std::abs(pair.value), pair.value.real()}; });
    return pairs;
}

/// The shape is of the first `count` states.
void add_row(const Eigenpair& mode, double number, std::size_t count, Vector& rows) {
    constexpr double tie = 1e-9;
    constexpr double nothing = 1e-14;
    const double omega = std::abs(mode.value);
    // Adding 0 makes 0 of -0.
    for (const double value : {number, omega, omega / (2 * std::numbers::pi),
                               omega == 0 ? 0 : -mode.value.real() / omega, mode.value.real(), mode.value.imag()})
        rows.push_back(value + 0.0);
    const std::span shape = std::span{mode.vector}.first(count);
    const auto size_of = [](Complex entry) { return std::abs(entry); };
    const double most = size_of(std::ranges::max(shape, {}, size_of));
    const Complex unit =
        *std::ranges::find_if(shape, [&](Complex entry) { return std::abs(entry) >= (1 - tie) * most; });
    const bool moves = most > nothing * size_of(std::ranges::max(mode.vector, {}, size_of)) / std::max(omega, 1.0);
    for (const bool is_real : {true, false}) {
        for (const Complex entry : shape) {
            const Complex scaled = !moves ? 0 : entry == unit ? 1 : entry / unit;
            const double part = is_real ? scaled.real() : mode.value.imag() == 0 ? 0 : scaled.imag();
            rows.push_back(std::abs(part) < nothing ? 0 : std::clamp(part, -1.0, 1.0));
        }
    }
}

std::string state_text(const model::Model& model, const Vector& state) {
    constexpr std::size_t most_listed = 8;
    std::vector<std::string> texts;
    for (std::size_t i = 0; i < state.size() && texts.size() <= most_listed; ++i)
        if (!model.velocities().contains(i))
            texts.push_back(texts.size() == most_listed
                                ? "..."
                                : fmt::format("{} = {:.12g}", model.columns.name(i), state[i] + 0.0));
    return fmt::format("{}", fmt::join(texts, ", "));
}

void tell_stability(const model::Model& model, std::span<const Eigenpair> modes, Report& report) {
    double growth = modes.empty() ? 0 : -HUGE_VAL;
    for (const Eigenpair& mode : modes) growth = std::max(growth, mode.value.real());
    report.stability = growth > 0 ? Stability::unstable : growth < 0 ? Stability::stable : Stability::neutral;
    const std::string where =
        "the equilibrium at " +
        state_text(model, {report.state.begin(), report.state.begin() + std::ssize(model.initial)});
    if (growth > 0)
        report.warnings.push_back(fmt::format("{} is unstable: a disturbance grows as exp({:.6g} t)", where, growth));
    else
        report.notes.push_back(
            fmt::format("{} is {}", where, growth < 0 ? "stable" : "neutrally stable, to first order"));
    if (std::ranges::any_of(model.accelerations,
                            [&](expr::NodeId force) { return (model.graph[force].roles & expr::role::time) != 0; }))
        report.notes.push_back(fmt::format("the forces are taken as they are at t = {}", report.t));
    if (!std::ranges::all_of(model.events, &model::Event::only_marks))
        report.notes.emplace_back("events play no part in the modes");
}

} // namespace

std::vector<std::string> columns_of_modes(const model::Model& model) {
    if (model.initial.size() > most_modal_states)
        throw InputError(fmt::format("modes is for up to {} states, and this problem has {}", most_modal_states,
                                     model.initial.size()));
    std::vector<std::string> names{"mode", "omega", "frequency", "damping", "real", "imag"};
    const std::vector<std::string> taken = names;
    const std::vector<std::string> coordinates = model.columns.names(model.listed_by_x0());
    for (const std::string& name : coordinates)
        names.push_back(std::ranges::count(taken, name) > 0 ? fmt::format("shape({})", name) : name);
    for (const std::string& name : coordinates) names.push_back(fmt::format("imag({})", name));
    return names;
}

run::Equations linearised(model::System system) {
    system.directions.emplace_back();
    return run::Equations{derive::piecewise_of(system, derive::Freezing::all, derive::Risers::none)};
}

CaseStudy normal_modes(const model::Model& model, const run::Equations& equations, const run::Cases& cases, double t0) {
    return [&, t0](std::int64_t index, const RowCallback& on_rows, const ProgressCallback& on_progress) {
        run::Cases::Case one;
        cases.fill(index, one);
        Report report{.status = one.fault.empty() ? Status::ok : Status::no_solution,
                      .t = t0,
                      .state = run::to_point(one.start.state),
                      .warnings = one.remarks.warnings,
                      .hint = one.fault};
        if (!one.fault.empty()) return report;
        try {
            Field field{equations, one.start, t0, on_progress};
            Equilibrium equilibrium{field};
            std::ranges::copy(equilibrium.state, report.state.begin());
            const auto modes = equilibrium.obstacle.empty() ? modes_about(field, equilibrium.state) : std::nullopt;
            if (!modes) {
                report.status = Status::not_converged;
                report.hint =
                    fmt::format("there are no modes: {}.\n  Best state reached: {}",
                                equilibrium.obstacle.empty() ? "a force has no finite slope at the equilibrium"
                                                             : equilibrium.obstacle,
                                state_text(model, equilibrium.state));
                return report;
            }
            tell_stability(model, *modes, report);
            Vector rows;
            for (std::size_t i = 0; i < modes->size(); ++i)
                add_row((*modes)[i], static_cast<double>(i + 1), model.listed_by_x0().size(), rows);
            if (on_rows && !rows.empty()) on_rows({rows, rows.size() / modes->size()});
        } catch (const Cancellation&) {
            report.status = Status::cancelled;
        }
        return report;
    };
}

} // namespace xddot::analyse

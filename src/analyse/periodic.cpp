#include "analyse/periodic_memory.hpp"
#include "analyse/searches.hpp"
#include "trust/track.hpp"

#include <fmt/format.h>

namespace xddot::analyse {
namespace {

/// A motion this much smaller than that of the guess is an equilibrium. One so much larger has run off.
constexpr double vanished_share = 1e-6;

/// A period this many times its guess is nearer to twice that.
constexpr double far_period = 1.4;

/// Of a variable that each period sets to a constant, leaves alone or reverses. Nothing displaces it, and it has no
/// multiplier.
bool is_inert(const Matrix& monodromy, std::size_t row) {
    for (std::size_t j = 0; j < monodromy.rows; ++j)
        if (monodromy(row, j) != 0 && (j != row || std::abs(monodromy(row, j)) != 1)) return false;
    return true;
}

/// The variables follow the first `moving` rows.
Matrix without_inert_variables(const Matrix& monodromy, std::size_t moving) {
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < monodromy.rows; ++i)
        if (i < moving || !is_inert(monodromy, i)) kept.push_back(i);
    Matrix smaller{kept.size(), kept.size()};
    for (std::size_t i = 0; i < kept.size(); ++i)
        for (std::size_t j = 0; j < kept.size(); ++j) smaller(i, j) = monodromy(kept[i], kept[j]);
    return smaller;
}

class PeriodicSearch {
public:
    explicit PeriodicSearch(Trials& trials) : trials_(trials) {
        for (std::size_t j = 0; j < unknowns_.size(); ++j) {
            if (const auto column = inquiry_.extension.unknowns[j].state_index) found_states_.emplace_back(j, *column);
            else parameters_.push_back(j);
        }
        for (std::size_t i = 0; i < moving_; ++i) searched_.push_back(i);
    }

    Finding run() {
        first_period_ = period();
        state_ = run::to_point(trials_.chosen().start.state.first(model_.columns.size()));
        if (!(first_period_ > 0)) return {fmt::format("the period must be positive, not {}", first_period_), unknowns_};
        if (!trials_.run(std::array{inquiry_.t0() + first_period_})) return no_start(trials_);
        for (std::size_t i = 0; i < state_.size(); ++i) weights_.push_back(trials_.range_of(i));
        first_size_ = largest(std::span{weights_}.first(moving_));
        first_motion_ = motion();
        for (double& weight : weights_)
            weight = weight > vanished_share * first_size_ ? 1 / weight : first_size_ > 0 ? 1 / first_size_ : 1;

        // Where motions of all sizes repeat, as a pendulum's do, the one that was given is meant.
        bool repeats = !unknowns_.empty() && close_by_unknowns_alone();
        if (!repeats && parameters_.size() > (is_autonomous_ ? 1U : 0U))
            return {"no values of the unknowns bring the motion back to its start. Beside a free start, only the "
                    "period of an unforced motion can be unknown",
                    unknowns_};
        if (repeats) return conclude();
        const Vector guess = state_;
        const Vector unknowns = unknowns_;
        Finding finding = search_states();
        if (finding.obstacle.empty() || memory_.repeating.empty()) return finding;
        // With the variables as they were given, nothing repeats.
        std::tie(state_, unknowns_, frees_variables_) = std::tuple{guess, unknowns, true};
        Finding freed = search_states();
        return freed.obstacle.empty() ? freed : finding;
    }

private:
    [[nodiscard]] std::size_t size() const { return searched_.size(); }
    [[nodiscard]] double weight_of(std::size_t i) const { return weights_[searched_[i]]; }
    [[nodiscard]] double period() const { return trials_.answers()[inquiry_.questions.period.value_or(0)]; }

    Finding search_states() {
        std::optional<Finding> finding;
        for (const int periods : {0, 20, 200}) {
            if (!settle(periods)) continue;
            if (frees_variables_) search_for_samples();
            const Vector settled = state_;
            if (!close_by_state()) continue;
            shorten_period();
            finding = conclude();
            // One that the period no longer assigns could have any value, and has been given one by the search alone.
            for (const std::size_t column : std::span{searched_}.subspan(moving_))
                if (std::ranges::count(untouched_, column) > 0)
                    finding->obstacle = "a variable has no value of its own";
            // Only plain motion brings a relay to the state in which it starts each period.
            if (finding->obstacle.empty() || !frees_variables_) break;
            state_ = settled;
        }
        return finding.value_or(Finding{obstacle(), unknowns_});
    }

    /// Those that a period from the present state changes.
    void search_for_samples() {
        searched_.resize(moving_);
        trials_.choose(unknowns_, Trials::no_tangents);
        trials_.choose_state(state_);
        const double end = inquiry_.t0() + period();
        if (!trials_.run(std::array{end})) return;
        for (const std::size_t column : memory_.samples)
            if (trials_.row_at(end)[1 + column] != state_[column]) searched_.push_back(column);
    }

    /// From afar the search may have gone round the cycle several times. From on it, it does not.
    void shorten_period() {
        trials_.choose(unknowns_, Trials::no_tangents);
        if (period() <= far_period * first_period_) return;
        const Vector longer = std::exchange(unknowns_, trials_.guess);
        if (!close_by_state()) unknowns_ = longer;
    }

    [[nodiscard]] Vector state_with(std::span<const double> searched) const {
        Vector state = state_;
        for (std::size_t i = 0; i < searched_.size(); ++i) state[searched_[i]] = searched[i];
        return state;
    }

    [[nodiscard]] bool find_is_autonomous() const {
        expr::Nodes roots = model_.accelerations;
        for (const model::Event& event : model_.events)
            if (!event.targets.empty()) roots = expr::join({roots, {&event.condition, 1}, event.values});
        for (const model::Constraint& constraint : model_.constraints()) roots.push_back(constraint.value);
        return std::ranges::none_of(
            roots, [&](expr::NodeId root) { return (model_.graph[root].roles & expr::role::time) != 0; });
    }

    /// How far any state moved in the last run.
    [[nodiscard]] double motion() const {
        double most = 0;
        for (std::size_t i = 0; i < moving_; ++i)
            most = std::max(most, trials_.extent_of(i).second - trials_.extent_of(i).first);
        return most;
    }

    /// After the unknowns and the state have been chosen. The change over a period is divided by the period, or that
    /// could shrink to nothing.
    bool go_round(std::size_t first, Linearisation& at) {
        const std::span start = trials_.chosen().start.state;
        const std::size_t place = inquiry_.questions.period.value_or(0);
        const Vector constants = trials_.answers();
        const double span = constants[place];
        if (!(span > 0) || !trials_.run(std::array{inquiry_.t0() + span})) return false;
        if (trials_.last.status == Status::stopped) {
            trials_.failure = fmt::format("an event stops the run at t = {:.9g}", trials_.last.t);
            return false;
        }
        const std::span end = trials_.row_at(inquiry_.t0() + span);
        const Vector rates = trials_.rates_at(end);
        double widest = 0;
        for (std::size_t i = 0; i < size(); ++i)
            widest = std::max(widest, weight_of(i) * trials_.range_of(searched_[i]));
        for (std::size_t i = 0; i < size(); ++i) {
            const std::size_t column = searched_[i];
            const double weight = weight_of(i) * first_period_ / span;
            const double change = end[1 + column] - start[column];
            at.residuals[i] = weight * change;
            at.ranges[i] = std::max(widest, vanished_share) * first_period_ / span;
            for (std::size_t d = 0; d < inquiry_.questions.directions && first + d < at.point.size(); ++d)
                at.jacobian(i, first + d) = weight * (trials_.displacement(end, d, column) -
                                                      start[inquiry_.extension.displacements(d)[column]] +
                                                      (rates[column] - change / span) * constants[place + 1 + d]);
        }
        return true;
    }

    [[nodiscard]] bool moves() const {
        return !is_autonomous_ || motion() > vanished_share * std::max(first_motion_, first_size_);
    }

    bool close_by_unknowns_alone() {
        const Residuals residuals = by_batches(trials_, size(), [&](std::size_t first, Linearisation& at) {
            trials_.choose(at.point, first);
            return go_round(first, at);
        });
        const auto best = minimise(residuals, unknowns_, Stride::cautious, trials_.accuracy());
        if (!best || !residuals(best->point, false)) return false;
        const Diagnosis diagnosis{*best, trials_.scales_at(*best), trials_.accuracy()};
        const bool is_closed = diagnosis.is_root && moves();
        // A period that is far off has only made the best of a start that is not on the cycle.
        if (is_closed || std::abs(std::log(period() / first_period_)) < std::log(far_period)) unknowns_ = best->point;
        if (!is_closed) return false;
        std::ranges::copy(trials_.chosen().start.state.first(state_.size()), state_.begin());
        is_isolated_ = diagnosis.is_isolated;
        return true;
    }

    /// A stable motion draws others toward it, from where Newton's method could not reach.
    bool settle(int periods) {
        if (periods == 0) return true;
        trials_.choose(unknowns_, Trials::no_tangents);
        const double end = inquiry_.t0() + periods * period();
        trials_.choose_state(state_);
        if (!trials_.run(std::array{end})) return false;
        std::ranges::copy(trials_.row_at(end).subspan(1, moving_), state_.begin());
        for (const std::size_t column : memory_.repeating)
            if (frees_variables_) state_[column] = trials_.row_at(end)[1 + column];
        return true;
    }

    /// Its unknowns are the period's parameter, if there is one, and the state.
    bool close_by_state() {
        const std::size_t skipped = parameters_.size();
        Vector normal = normal_of_section();
        const Residuals residuals =
            by_batches(trials_, size() + (is_autonomous_ ? 1 : 0), [&](std::size_t first, Linearisation& at) {
                Vector unknowns = unknowns_;
                if (skipped > 0) unknowns[parameters_[0]] = at.point[0];
                trials_.choose(unknowns, first < skipped ? parameters_[0] : Trials::no_tangents);
                trials_.choose_state(state_with(std::span{at.point}.subspan(skipped)), searched_, first, skipped);
                if (!go_round(first, at)) return false;
                for (std::size_t i = 0; is_autonomous_ && i < size(); ++i) {
                    at.residuals[size()] = (i == 0 ? 0 : at.residuals[size()]) +
                                           normal[i] * (at.point[skipped + i] - state_[searched_[i]]);
                    at.jacobian(size(), skipped + i) = normal[i];
                    at.ranges[size()] = at.ranges[0];
                }
                return true;
            });
        Vector guess;
        for (const std::size_t column : searched_) guess.push_back(state_[column]);
        if (skipped > 0) guess.insert(guess.begin(), unknowns_[parameters_[0]]);
        const auto best =
            minimise(residuals, guess, is_autonomous_ ? Stride::cautious : Stride::bold, trials_.accuracy());
        if (!best || !residuals(best->point, false)) return false;
        Vector scales(skipped, std::abs(best->point[0]) + std::abs(guess[0]));
        for (std::size_t i = 0; i < size(); ++i) scales.push_back(best->ranges[0] / weight_of(i));
        const Diagnosis diagnosis{*best, scales, trials_.accuracy()};
        miss_ = std::min(miss_, largest(best->residuals) / best->ranges[0]);
        has_come_to_rest_ = has_come_to_rest_ || !moves();
        has_run_off_ = !diagnosis.is_isolated && motion() * vanished_share > first_size_;
        if (!diagnosis.is_root || !moves() || has_run_off_) return false;
        if (skipped > 0) unknowns_[parameters_[0]] = best->point[0];
        state_ = state_with(std::span{best->point}.subspan(skipped));
        is_isolated_ = diagnosis.is_isolated;
        return true;
    }

    /// An unforced motion may start anywhere on its cycle, so the start keeps to the plane across the flow at the
    /// guess.
    Vector normal_of_section() {
        trials_.choose(unknowns_, Trials::no_tangents);
        trials_.choose_state(state_);
        if (!is_autonomous_ || !trials_.run(std::array{inquiry_.t0()})) return Vector(size());
        Vector normal = trials_.rates_at(trials_.row_at(inquiry_.t0()));
        normal.resize(size());
        for (std::size_t i = 0; i < size(); ++i) normal[i] *= weight_of(i);
        const double length = norm(normal);
        for (std::size_t i = 0; i < size() && length > 0; ++i) normal[i] *= weight_of(i) / length;
        return normal;
    }

    [[nodiscard]] std::string obstacle() const {
        const std::string_view advice =
            is_autonomous_ && parameters_.empty()
                ? "If the period is not known, give it a name and a guess, as in P = 6, with periodic P and find P"
                : "Try another start";
        if (has_run_off_) return "the motion grows with each period, as at a resonance without damping";
        if (has_come_to_rest_)
            return fmt::format("it leads only to an equilibrium, which repeats after any time. {}", advice);
        if (std::isinf(miss_))
            return trials_.failure.empty() ? "the motion has no derivative by its start" : trials_.failure;
        return fmt::format("at best, the motion misses its start by {:.2g} of its size. {}", miss_, advice);
    }

    Finding conclude() {
        Finding finding{.unknowns = unknowns_, .state = state_};
        for (const auto& [unknown, column] : found_states_) finding.unknowns[unknown] = state_[column];
        std::vector<std::size_t> columns{searched_.begin(), searched_.begin() + static_cast<std::ptrdiff_t>(moving_)};
        std::ranges::copy(memory_.acting, std::back_inserter(columns));
        Matrix monodromy{columns.size(), columns.size()};
        for (std::size_t first = 0; first < columns.size(); first += inquiry_.questions.directions) {
            trials_.choose(unknowns_, Trials::no_tangents);
            trials_.choose_state(state_, columns, first);
            if (!trials_.run(std::array{inquiry_.t0() + period()})) return {trials_.failure, unknowns_};
            const std::span end = trials_.row_at(inquiry_.t0() + period());
            for (std::size_t d = 0; d < inquiry_.questions.directions && first + d < columns.size(); ++d)
                for (std::size_t i = 0; i < columns.size(); ++i)
                    monodromy(i, first + d) = trials_.displacement(end, d, columns[i]);
        }
        untouched_.clear();
        for (std::size_t i = moving_; i < columns.size(); ++i)
            if (monodromy(i, i) == 1 && is_inert(monodromy, i)) untouched_.push_back(columns[i]);
        finding.obstacle = why_it_cannot_go_on();
        if (!finding.obstacle.empty()) return finding;
        judge_stability(without_inert_variables(monodromy, moving_), finding.report);
        if (!is_isolated_)
            finding.report.warnings.emplace_back(
                "other motions close by repeat as well, so this is only one of a family: that nearest to the guess");
        return finding;
    }

    /// Whether the second period would be as the first, whose run is the last one.
    std::string why_it_cannot_go_on() {
        const double end = inquiry_.t0() + period();
        const Vector once = run::to_point(trials_.row_at(end));
        Vector ranges;
        for (std::size_t i = 0; i < moving_; ++i)
            ranges.push_back(std::max(trials_.range_of(i), vanished_share / weights_[i]));
        // A variable that only counts may well have changed.
        std::ranges::copy(std::span{once}.subspan(1 + moving_, model_.variables.size()),
                          inquiry_.cases.state_of(trials_.chosen()).subspan(moving_).begin());
        if (is_autonomous_ && model_.variables.empty()) return {};
        if (!trials_.run(std::array{end + period()}, end)) return "in the next period, " + trials_.failure;
        const std::span twice = trials_.row_at(end + period());
        for (std::size_t i = 0; i < moving_; ++i)
            if (std::abs(twice[1 + i] - once[1 + i]) >
                std::max(trust::promised_share, 100 * trials_.accuracy()) * ranges[i])
                return fmt::format("a motion comes back to its start after {:.9g}, but the next period differs, so the "
                                   "forces{} do not repeat after that time",
                                   period(), model_.variables.empty() ? "" : " or the variables");
        return {};
    }

    void judge_stability(const Matrix& monodromy, Report& report) const {
        for (const Eigenpair& pair : eigenpairs(monodromy)) report.multipliers.push_back(pair.value);
        std::vector<Complex>& multipliers = report.multipliers;
        std::ranges::sort(multipliers, std::greater{},
                          [](Complex one) { return std::pair{std::abs(one), one.imag()}; });
        // Each direction that a constraint forbids has given a 0.
        for (const model::Constraint& constraint : model_.constraints())
            for (int i = 0; !constraint.unilateral && i < (constraint.is_holonomic() ? 2 : 1); ++i)
                if (multipliers.size() > 1 && std::abs(multipliers.back()) < vanished_share) multipliers.pop_back();
        // A shift along an unforced motion neither grows nor decays.
        if (is_autonomous_)
            multipliers.erase(
                std::ranges::min_element(multipliers, {}, [](Complex one) { return std::abs(one - 1.0); }));
        // A double multiplier, as without damping, is split by the root of the error.
        const double error =
            std::max(trials_.accuracy(), std::pow(trials_.last.dt / period(), inquiry_.options.order.value_or(2)));
        const double doubt = is_autonomous_ || !is_isolated_ ? std::min(100 * std::sqrt(error), 0.05)
                                                             : std::clamp(1e4 * trials_.accuracy(), 1e-8, 0.01);
        // With a single state, every motion nearby is the same one at another phase.
        const double growth = multipliers.empty() ? 0 : std::abs(multipliers.front());
        report.stability = growth > 1 + doubt   ? Stability::unstable
                           : growth < 1 - doubt ? Stability::stable
                                                : Stability::neutral;
        (report.stability == Stability::unstable ? report.warnings : report.notes)
            .push_back(fmt::format(
                "the periodic motion is {}: its largest Floquet multiplier has the size {:.6g}",
                report.stability == Stability::neutral ? "neutrally stable" : to_string(*report.stability), growth));
    }

    Trials& trials_;
    const Inquiry& inquiry_ = trials_.inquiry;
    const model::Model& model_ = inquiry_.model();
    std::size_t moving_ = model_.initial.size(); ///< The positions and the velocities, which lead the state.
    Memory memory_{model_};
    std::vector<std::size_t> searched_; ///< The columns of the state that are solved for.
    bool is_autonomous_ = find_is_autonomous();
    std::vector<std::size_t> parameters_;                           ///< Among the unknowns.
    std::vector<std::pair<std::size_t, std::size_t>> found_states_; ///< The others, each with its column.
    std::vector<std::size_t> untouched_; ///< Those of the variables that the last motion concluded leaves alone.
    bool frees_variables_ = false;
    Vector unknowns_ = trials_.guess;
    Vector state_;
    Vector weights_; ///< By column. They make the states of the guess's motion about 1.
    double first_period_ = 0;
    double first_size_ = 0;
    double first_motion_ = 0;
    double miss_ = HUGE_VAL;
    bool is_isolated_ = true;
    bool has_come_to_rest_ = false;
    bool has_run_off_ = false;
};

} // namespace

Finding find_periodic_motion(Trials& trials) {
    return PeriodicSearch{trials}.run();
}

} // namespace xddot::analyse

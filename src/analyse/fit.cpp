#include "analyse/searches.hpp"

#include <fmt/format.h>

#include <numeric>

namespace xddot::analyse {
namespace {

/// Neighbours of white noise are correlated by about 1/sqrt(n). This, or four times that, is no chance.
constexpr double telling_correlation = 0.5;
/// Of the data's own spread. A smaller residual may be their rounding, or the error of their source.
constexpr double small_residual = 1e-3;
/// With more than this share left, the motion follows the data no better than their mean does.
constexpr double useless_residual = 0.9;
/// Between unknowns whose effects are scaled to length 1: a correlation beyond 0.999999.
constexpr double nearly_dependent = 1e-3;

class Fit {
public:
    explicit Fit(Trials& trials) : trials_(trials) {
        for (std::size_t column = 1; column < table_.size(); ++column)
            for (std::size_t row = 0; row < times_.size(); ++row)
                if (!std::isnan(table_[column].values[row]))
                    cells_.push_back({row, column - 1, table_[column].values[row]});
        std::ranges::stable_sort(cells_, {},
                                 [&](const Cell& cell) { return std::abs(times_[cell.row] - trials.inquiry.t0()); });
        spread_ = spread_of_data();
    }

    Finding run() {
        auto best = minimise(residuals_of(cells_.size()), trials_.guess, Stride::cautious);
        if (!best || is_systematic(*best)) {
            auto other = by_growing_horizons();
            if (other && (!best || norm(other->residuals) < norm(best->residuals))) best = std::move(other);
        }
        if (!best) return no_start(trials_);
        std::ignore = residuals_of(cells_.size())(best->point, false);
        Finding finding{.unknowns = best->point};
        const double left = norm(best->residuals);
        finding.report.residual = left / std::sqrt(static_cast<double>(cells_.size()));
        if (is_systematic(*best) && left > useless_residual * spread_ && spread_ > 0)
            finding.obstacle = fmt::format("the motion follows the data no better than a constant would, with a "
                                           "residual of {:.3g}. Try a closer guess, above all of the frequency",
                                           *finding.report.residual);
        else appraise(*best, finding);
        if (finding.obstacle.empty() && is_systematic(*best))
            finding.report.warnings.emplace_back(
                "the residual of the fit is not noise, but follows a pattern: the model may lack something, or the "
                "guess be too far off. The standard errors are then too small");
        return finding;
    }

private:
    struct Cell {
        std::size_t row;
        std::size_t column;
        double value;
    };

    /// Of the earliest cells.
    Residuals residuals_of(std::size_t count) {
        return by_batches(trials_, count, [this, count](std::size_t first, Linearisation& at) {
            const Questions& questions = trials_.inquiry.questions;
            Vector times;
            for (const Cell& cell : std::span{cells_}.first(count))
                if (times.empty() || times.back() != times_[cell.row]) times.push_back(times_[cell.row]);
            trials_.choose(at.point, first);
            if (!trials_.run(times)) return false;
            Vector answers;
            for (std::size_t i = 0; i < count; ++i) {
                const auto [row, column, value] = cells_[i];
                if (i == 0 || row != cells_[i - 1].row) answers = trials_.answers(trials_.row_at(times_[row]));
                at.ranges[i] = std::abs(answers[questions.measured[column]]);
                at.residuals[i] = answers[questions.measured[column]] - value;
                for (std::size_t d = 0; d < questions.directions && first + d < at.point.size(); ++d)
                    at.jacobian(i, first + d) = answers[questions.measured[column] + 1 + d];
            }
            return true;
        });
    }

    /// Over many periods, a wrong frequency is in phase as often as not, and so is a local minimum. Over one it is not.
    std::optional<Linearisation> by_growing_horizons() {
        constexpr std::size_t cells_for_each_unknown = 8;
        constexpr std::size_t shortest_share = 64;
        Vector point = trials_.guess;
        for (std::size_t count = std::max(cells_for_each_unknown * point.size(), cells_.size() / shortest_share);
             count < cells_.size(); count *= 2) {
            const Residuals residuals = residuals_of(count);
            // What the first part cannot tell, as the damping, would otherwise run wild.
            const auto here = residuals(point, false);
            if (here && !is_correlated(here->residuals)) continue;
            if (const auto best = minimise(residuals, point, Stride::cautious)) point = best->point;
        }
        return point == trials_.guess ? std::nullopt : minimise(residuals_of(cells_.size()), point, Stride::cautious);
    }

    [[nodiscard]] double spread_of_data() const {
        Vector sums(table_.size());
        Vector counts(table_.size());
        for (const Cell& cell : cells_) {
            sums[cell.column] += cell.value;
            ++counts[cell.column];
        }
        Vector deviations;
        for (const Cell& cell : cells_) deviations.push_back(cell.value - sums[cell.column] / counts[cell.column]);
        return norm(deviations);
    }

    [[nodiscard]] bool is_correlated(std::span<const double> residuals) const {
        Vector previous(table_.size());
        double products = 0;
        for (std::size_t i = 0; i < residuals.size(); ++i)
            products += residuals[i] * std::exchange(previous[cells_[i].column], residuals[i]);
        return products >
               std::max(telling_correlation, std::min(4 / std::sqrt(static_cast<double>(residuals.size())), 0.8)) *
                   dot(residuals, residuals);
    }

    [[nodiscard]] bool is_systematic(const Linearisation& at) const {
        return norm(at.residuals) > small_residual * spread_ + 100 * trials_.accuracy() * norm(at.ranges) &&
               is_correlated(at.residuals);
    }

    /// Each column's noise has its own size, which its residuals tell.
    [[nodiscard]] Vector variances(const Linearisation& at, std::size_t rank) const {
        Vector squares(table_.size());
        Vector counts(table_.size());
        for (std::size_t i = 0; i < cells_.size(); ++i) {
            squares[cells_[i].column] += at.residuals[i] * at.residuals[i];
            ++counts[cells_[i].column];
        }
        const double free_share = 1 - static_cast<double>(rank) / static_cast<double>(cells_.size());
        for (std::size_t c = 0; c < squares.size(); ++c)
            squares[c] = free_share > 0 ? squares[c] / (counts[c] * free_share) : HUGE_VAL;
        return squares;
    }

    void appraise(const Linearisation& at, Finding& finding) const {
        const double noise = noise_of(trials_.accuracy());
        const double blur = noise * norm(at.ranges);
        const Vector scales = trials_.scales_at(at);
        Matrix effects = at.jacobian;
        Vector lengths;
        for (std::size_t j = 0; j < effects.columns; ++j) {
            const double length = lengths.emplace_back(norm(effects.column(j)));
            for (double& entry : effects.column(j)) entry = length * scales[j] > blur ? entry / length : 0;
        }
        const Svd svd{effects};
        const std::size_t rank = svd.rank(std::min(100 * noise, nearly_dependent));
        double gain = 0; // By which Newton's next step would move the motion.
        for (std::size_t k = 0; k < rank; ++k) gain = std::hypot(gain, dot(svd.u.column(k), at.residuals));
        // That is a tenth of a standard error.
        if (gain > 0.1 * finding.report.residual.value_or(0) + blur) {
            finding.obstacle = fmt::format("the residual of {:.3g} could still be lessened, but no step does so. An "
                                           "unknown may be running off, or the motion jump with it; try another guess",
                                           finding.report.residual.value_or(0));
            return;
        }
        const Vector noises = variances(at, rank);
        for (std::size_t j = 0; j < effects.columns; ++j) {
            double variance = 0;
            for (std::size_t i = 0; i < cells_.size(); ++i) {
                double influence = 0;
                for (std::size_t k = 0; k < rank; ++k) influence += svd.v(j, k) * svd.u(i, k) / svd.values[k];
                if (influence != 0) variance += influence * influence * noises[cells_[i].column];
            }
            finding.errors.push_back(std::sqrt(variance) / lengths[j]);
        }
        warn_of_dependence(svd, rank, finding);
    }

    void warn_of_dependence(const Svd& svd, std::size_t rank, Finding& finding) const {
        constexpr double least_part = 0.01;
        constexpr double large_error = 0.1;
        for (std::size_t k = svd.rank(nearly_dependent); k < svd.values.size(); ++k) {
            std::vector<std::string_view> names;
            bool matters = k >= rank;
            for (std::size_t j = 0; j < finding.errors.size(); ++j) {
                if (std::abs(svd.v(j, k)) < least_part) continue;
                names.emplace_back(trials_.inquiry.options.find[j]);
                matters = matters || finding.errors[j] > large_error * std::abs(finding.unknowns[j]);
                if (k >= rank) finding.errors[j] = HUGE_VAL;
            }
            if (!matters) continue;
            finding.report.warnings.push_back(
                names.size() == 1
                    ? fmt::format("the data do not depend on {}, so its value is no result of the fit", names[0])
                    : fmt::format("the data {} tell {} and {} apart: other values fit as well. Give one of them, and "
                                  "find the rest",
                                  k >= rank ? "cannot" : "can hardly", fmt::join(names.begin(), names.end() - 1, ", "),
                                  names.back()));
        }
    }

    Trials& trials_;
    const std::vector<Sweep>& table_ = trials_.inquiry.options.fit;
    const Vector& times_ = table_.front().values;
    std::vector<Cell> cells_; ///< In the order in which the run reaches them.
    double spread_ = 0;
};

} // namespace

Finding fit_measurements(Trials& trials) {
    Finding finding = Fit{trials}.run();
    const auto [first, last] = std::ranges::minmax(trials.inquiry.options.fit.front().values);
    if (const double t0 = trials.inquiry.t0(); !finding.obstacle.empty() && first - t0 > last - first)
        finding.obstacle += fmt::format(
            ".\n  The run starts at t = {}, long before the data; for a start at t = {}, give that as t0", t0, first);
    return finding;
}

} // namespace xddot::analyse

#include "run/trajectory.hpp"

#include "run/horner.hpp"

#include <array>
#include <utility>

namespace xddot::run {
namespace {

/// After 0 and 1, each is where the product of the distances to the earlier ones is largest. So the error of a
/// polynomial through those is largest near the next.
constexpr std::array leja_nodes{0.5, 0.2113, 0.8294, 0.0804, 0.9350, 0.3472, 0.6609, 0.0285, 0.9763, 0.1437, 0.7397};
/// The polynomial takes about this many side steps.
constexpr std::size_t most_side_steps = 7;
/// The node that tests the polynomial then joins it, which gains a factor of about this for each of its conditions.
constexpr double gain_of_a_condition = 4;
/// What starts on a surface may have left it, this early, by less than the polynomial's error.
constexpr double share_near_start = 1.0 / 32;
/// Within this share of a side step, the next term of a Taylor series is round-off.
constexpr double reach_of_taylor_series = 1e-8;

} // namespace

void Trajectory::begin(const Point& from, const Point& to, const SideStep& side_step, Fit fit,
                       std::span<const double> allowed) {
    from_ = &from;
    to_ = &to;
    side_step_ = &side_step;
    fit_ = fit;
    allowed_ = allowed;
    begin_search();
    nodes_.clear();
}

Point Trajectory::operator()(double t) {
    ++queries_;
    if (t == from()[0]) return from();
    if (t == to()[0]) return to();
    const bool trusts_rates = fit_ == Fit::values_and_rates;
    if (trusts_rates && samples_ > 0 &&
        std::abs(t - last_sample_[0]) < reach_of_taylor_series * std::abs(t - from()[0])) {
        Point point = last_sample_;
        coast(layout_, t, point);
        return point;
    }
    const bool is_delicate = is_narrowing_ || (t - from()[0]) / span() < share_near_start;
    if ((!trusts_rates || (samples_ >= most_side_steps && !is_delicate)) && has_polynomial()) return interpolated(t);
    ++samples_;
    last_sample_.resize(layout_.size());
    (*side_step_)(t, last_sample_);
    return last_sample_;
}

void Trajectory::expect(std::size_t rows) {
    tabulates_polynomial_ = rows > most_side_steps && has_polynomial();
    begin_search();
    if (!tabulates_polynomial_ || project_) return;
    // The first coefficient is 0, and the first node too, which leaves the mean rate since the start.
    const std::size_t terms = nodes_.size() - 1;
    const std::size_t count = layout_.moving().size();
    powers_.resize(count * terms);
    for (std::size_t i = 0; i < count; ++i) {
        const std::span powers = std::span{powers_}.subspan(i * terms, terms);
        for (std::size_t k = 0; k < terms; ++k) powers[k] = coefficients_[(k + 1) * count + i] / span();
        for (std::size_t k = terms - 1; k-- > 0;)
            for (std::size_t j = k; j + 1 < terms; ++j) powers[j] -= (nodes_[k + 1] - 0.5) * powers[j + 1];
    }
}

std::size_t Trajectory::tabulate(std::span<const double> times, std::span<const std::size_t> places, double* rows,
                                 std::size_t stride) {
    const std::size_t row_count = times.size();
    if (!tabulates_polynomial_ || project_) {
        last_sample_.resize(layout_.size());
        for (std::size_t row = 0; row < row_count; ++row) {
            if (times[row] == from()[0]) last_sample_ = from();
            else if (tabulates_polynomial_) last_sample_ = interpolated(times[row]);
            else (*side_step_)(times[row], last_sample_);
            // No step can end right at a singular position.
            if (project_ && !is_finite(last_sample_) && has_polynomial()) last_sample_ = interpolated(times[row]);
            if (!is_finite(layout_.state().of(last_sample_))) return row;
            for (std::size_t i = 0; i < places.size(); ++i) rows[row * stride + i] = last_sample_[places[i]];
        }
        return row_count;
    }
    const Places moving = layout_.moving();
    const double inverse_span = 1 / span();
    const std::size_t terms = nodes_.size() - 1;
    const double start_time = from()[0];
    constexpr std::size_t group = std::tuple_size_v<HornerGroup>;
    HornerGroup arguments{};
    HornerGroup sums{};
    for (std::size_t first = 0; first < row_count; first += group) {
        const std::size_t count = std::min(group, row_count - first);
        for (std::size_t row = 0; row < count; ++row)
            arguments[row] = (times[first + row] - start_time) * inverse_span - 0.5;
        for (std::size_t i = 0; i < places.size(); ++i) {
            if (moving.contains(places[i]))
                horner(std::span{powers_}.subspan((places[i] - moving.first()) * terms, terms), arguments, sums);
            else sums.fill(0);
            const double start = from()[places[i]];
            for (std::size_t row = 0; row < count; ++row)
                rows[(first + row) * stride + i] = start + (times[first + row] - start_time) * sums[row];
        }
    }
    return row_count;
}

bool Trajectory::has_polynomial() {
    if (fit_ == Fit::none || !nodes_.empty()) return !nodes_.empty();
    coefficients_.clear();
    add_node(from());
    add_node(to());
    Point point(layout_.size());
    // Values alone may agree by symmetry, so two in a row must.
    int foretold = 0;
    for (const double share : leja_nodes) {
        (*side_step_)(from()[0] + share * span(), point);
        foretold = add_node(point) ? foretold + 1 : 0;
        if (foretold == (fit_ == Fit::values ? 2 : 1)) return true;
    }
    nodes_.clear();
    fit_ = Fit::none;
    return false;
}

// With p the polynomial so far and w the product of (s - node), the next is p + c*w, and then p + c*w + d*w*(s -
// share).
bool Trajectory::add_node(const Point& point) {
    const Places moving = layout_.moving();
    const double share = (point[0] - from()[0]) / span();
    const std::size_t known = nodes_.size();
    const bool with_rates = fit_ == Fit::values_and_rates;
    double w = 1;
    double w_slope = 0;
    for (const double node : nodes_) {
        w_slope = w_slope * (share - node) + w;
        w *= share - node;
    }
    nodes_.insert(nodes_.end(), with_rates ? 2 : 1, share);
    coefficients_.resize(nodes_.size() * moving.size());
    const double gain = with_rates ? gain_of_a_condition * gain_of_a_condition : gain_of_a_condition;
    bool is_foretold = true;
    for (std::size_t i = 0; i < moving.size(); ++i) {
        const auto [value, slope] = change_at(share, i, known);
        const double miss = (point[moving[i]] - from()[moving[i]]) - value;
        const double c = coefficients_[known * moving.size() + i] = miss / w;
        const double slope_miss = with_rates ? span() * point[layout_.rate_of(moving[i])] - slope - c * w_slope : 0;
        if (with_rates) coefficients_[(known + 1) * moving.size() + i] = slope_miss / w;
        // A slope acts over the gap to the next node.
        is_foretold =
            is_foretold && std::abs(miss) + std::abs(slope_miss) / static_cast<double>(known + 1) <= gain * allowed_[i];
    }
    return is_foretold;
}

std::pair<double, double> Trajectory::change_at(double share, std::size_t index, std::size_t terms) const {
    const std::size_t count = layout_.moving().size();
    double value = 0;
    double slope = 0;
    for (std::size_t k = terms; k-- > 0;) {
        slope = slope * (share - nodes_[k]) + value;
        value = value * (share - nodes_[k]) + coefficients_[k * count + index];
    }
    return {value, slope};
}

Point Trajectory::interpolated(double t) const {
    const Places moving = layout_.moving();
    const double share = (t - from()[0]) / span();
    Point point = from();
    point[0] = t;
    for (std::size_t i = 0; i < moving.size(); ++i) {
        const auto [value, slope] = change_at(share, i, nodes_.size());
        point[moving[i]] += value;
        if (layout_.velocities().contains(moving[i])) point[layout_.rate_of(moving[i])] = slope / span();
    }
    if (project_) project_(point);
    return point;
}

void coast(const StateLayout& layout, double t, Point& point) {
    const double span = t - std::exchange(point[0], t);
    for (const std::size_t place : layout.moving()) point[place] += span * point[layout.rate_of(place)];
}

} // namespace xddot::run

#include "run/rows/extremes.hpp"

#include <array>

#include <fmt/format.h>

namespace xddot::run {
namespace {

/// A smooth peak takes three. More are for a kink, or a value that is mostly noise.
constexpr int most_samples = 100;
constexpr int samples_before_noise = 4;

/// The quintic with the value and its first two rates at both ends of a span, by its Bernstein control points.
class Quintic {
public:
    Quintic(const Reading& a, const Reading& b, double width) : start_(a.value) {
        const double change = b.value - a.value;
        const double first = width * a.slope / 5;
        const double last = width * b.slope / 5;
        rises_ = {first, first + width * width * a.curvature / 20, 0, last - width * width * b.curvature / 20, last};
        rises_[2] = change - rises_[0] - rises_[1] - rises_[3] - rises_[4];
        // What the curvatures add to the cubic stands for what the next terms would add to this.
        const double at_start = width * width * a.curvature - (6 * change - 20 * first - 10 * last);
        const double at_end = width * width * b.curvature + (6 * change - 10 * first - 20 * last);
        doubt_ = std::max(std::abs(at_start), std::abs(at_end)) / 20;
    }

    /// Whether it may be above the level somewhere, and fall from there.
    [[nodiscard]] bool may_peak_above(double level, double slack, bool heeds_doubt) const {
        double point = start_;
        bool is_above = false;
        for (std::size_t k = 1; k < rises_.size(); ++k) {
            const double doubt = heeds_doubt && (k == 2 || k == 3) ? doubt_ : 0;
            point += rises_.at(k - 1);
            is_above = is_above || point + doubt > level + slack;
            if (is_above && rises_.at(k) < doubt - slack) return true;
        }
        return false;
    }

    /// As a share of the span: the peak if its ends tell of one, or else about the middle.
    [[nodiscard]] double where_to_look() const {
        constexpr double off_the_middle = 0.47;
        constexpr int iterations = 8;
        if (!(rises_.front() > 0 && rises_.back() < 0)) return off_the_middle;
        double low = 0;
        double high = 1;
        double share = rises_.front() / (rises_.front() - rises_.back());
        for (int i = 0; i < iterations; ++i) {
            std::array own = rises_;
            for (std::size_t size = own.size() - 1; size > 1; --size)
                for (std::size_t k = 0; k < size; ++k) own.at(k) += share * (own.at(k + 1) - own.at(k));
            const double slope = own[0] + share * (own[1] - own[0]);
            (slope > 0 ? low : high) = share;
            const double newton = share - slope / (4 * (own[1] - own[0]));
            share = newton >= low && newton <= high ? newton : (low + high) / 2;
        }
        return share;
    }

private:
    double start_;
    std::array<double, 5> rises_{}; ///< From each control point to the next.
    double doubt_;
};

} // namespace

Extremes::Extremes(Modes& modes, const Plan& plan) : modes_(modes), plan_(plan) {
    const derive::Piecewise& piecewise = modes.equations().piecewise;
    for (const model::Extreme& extreme : piecewise.system.extremes) {
        Record record{piecewise.watches[records_.size()], {}};
        if (extreme.gate)
            record.gate = modes.equations().layout.rate_of(piecewise.system.places_of({&*extreme.gate, 1}).front());
        records_.push_back(record);
    }
}

Extremes::Sample Extremes::sample(const Record& record, const Modes& modes, PointView point) const {
    Sample own{point[0], modes.read(record.surface, point)};
    own.reading.slope *= plan_.direction;
    return own;
}

void Extremes::begin(const Point& point) {
    for (Record& record : records_) {
        record.counts = counts_at(record, point);
        record.highest = record.counts ? modes_.value(record.surface, point) : NAN;
        set_watch(record, false);
    }
}

void Extremes::enter(Trajectory& step, const Modes& modes) {
    step_ = &step;
    step_modes_ = &modes;
    scanned_ = step.from()[0];
    for (Record& record : records_) {
        record.last = sample(record, modes, step.from());
        if (record.counts) record.highest = std::fmax(record.highest, record.last.reading.value);
    }
}

void Extremes::advance(double t, const Point* known) {
    if (!plan_.is_before(scanned_, t)) return;
    scanned_ = t;
    const Point own = known == nullptr ? (*step_)(t) : Point{};
    const PointView point = known == nullptr ? own : *known;
    for (Record& record : records_)
        if (record.counts) scan(record, sample(record, *step_modes_, point), point);
}

/// Splits the span, earliest part first, until no part can have a peak above the record.
void Extremes::scan(Record& record, Sample end, PointView point) {
    const double tolerance = std::max(plan_.tolerance, epsilon);
    double slack = tolerance * std::abs(record.highest);
    later_ends_.clear();
    for (int samples = 0;;) {
        const Sample& start = record.last;
        const Quintic quintic{start.reading, end.reading, std::abs(end.t - start.t)};
        // Within a fixed step the rates are off by the method's error, which no splitting lessens.
        if (samples < most_samples && quintic.may_peak_above(record.highest, slack, plan_.method->is_adaptive)) {
            if (++samples == samples_before_noise)
                slack += step_modes_->blur(record.surface, point,
                                           [&](std::size_t i) { return (i == 0 ? epsilon : tolerance) * point[i]; });
            const double t = start.t + quintic.where_to_look() * (end.t - start.t);
            if (t != start.t && t != end.t) {
                later_ends_.push_back(std::exchange(end, sample(record, *step_modes_, (*step_)(t))));
                continue;
            }
        }
        record.highest = std::fmax(record.highest, end.reading.value);
        record.last = end;
        if (later_ends_.empty()) return;
        end = later_ends_.back();
        later_ends_.pop_back();
    }
}

void Extremes::leave(const Point& reached, const Point& onward) {
    step_->begin_search();
    advance(reached[0], &reached);
    for (Record& record : records_) {
        const bool is_cut = &reached != &onward;
        const Sample now = is_cut || !record.counts ? sample(record, modes_, onward) : record.last;
        record.counts = counts_at(record, onward);
        if (record.counts) record.highest = std::fmax(record.highest, now.reading.value);
        bool is_rising = !is_cut && now.reading.value == record.highest && now.reading.slope > 0;
        if (is_rising) {
            // The drift of an energy has no rate to go by.
            const Sample start = sample(record, *step_modes_, step_->from());
            is_rising = now.reading.value - start.reading.value <
                        std::abs(now.t - start.t) * (std::abs(start.reading.slope) + now.reading.slope);
        }
        set_watch(record, is_rising);
    }
    step_ = nullptr;
}

void Extremes::set_watch(const Record& record, bool is_rising) {
    modes_.set_interval(record.surface, -HUGE_VAL, record.counts && !is_rising ? record.highest : HUGE_VAL);
    modes_.set_interval(record.surface + 1, is_rising && plan_.direction > 0 ? 0 : -HUGE_VAL,
                        is_rising && plan_.direction < 0 ? 0 : HUGE_VAL);
}

void Extremes::write_within(double t, double* row) {
    advance(t, nullptr);
    for (const Record& record : records_) *row++ = record.highest;
}

void Extremes::write(PointView point, bool is_event, double* row) {
    if (step_ != nullptr) advance(point[0], nullptr);
    for (const Record& record : records_) {
        const bool is_new = (step_ == nullptr || is_event) && counts_at(record, point);
        *row++ = is_new ? std::fmax(record.highest, modes_.value(record.surface, point)) : record.highest;
    }
}

void Extremes::warn_of_closed_gates(PointView end, std::vector<std::string>& warnings) const {
    const Equations& equations = modes_.equations();
    const model::System& system = equations.piecewise.system;
    for (const auto& [gate, measure] : system.gates)
        if (end[equations.layout.rate_of(system.places_of({&gate, 1}).front())] == 0)
            warnings.push_back(fmt::format("{} has measured nothing: the run ended at t = {:.9g}, before it began",
                                           measure, plan_.clock(end[0])));
}

} // namespace xddot::run

#pragma once

#include "run/modes.hpp"
#include "run/plan.hpp"
#include "run/trajectory.hpp"

namespace xddot::run {

/// Keeps the highest that each of some values has been, between the steps too.
///
/// A kernel comes back only where a value may pass its record, or where one that is rising past it may turn. So the
/// highest so far is always the record or the present value.
class Extremes {
public:
    Extremes(Modes& modes, const Plan& plan);

    [[nodiscard]] std::size_t size() const { return records_.size(); }
    void begin(const Point& point);
    /// The arguments, which are a step and the modes within it, must last until `leave`.
    void enter(Trajectory& step, const Modes& modes);
    /// The step was followed as far as `reached`, and the run goes on from `onward`.
    void leave(const Point& reached, const Point& onward);
    /// Takes in the step as far as `t`, and writes the records.
    void write_within(double t, double* row);
    /// The same at any point of the run. NaN is for a value that does not count yet.
    void write(PointView point, bool is_event, double* row);
    /// Of each measure that was to start after the end of the run.
    void warn_of_closed_gates(PointView end, std::vector<std::string>& warnings) const;

private:
    /// A value and its rates, going with the run.
    struct Sample {
        double t;
        Reading reading;
    };
    struct Record {
        std::size_t surface;
        std::optional<std::size_t> gate; ///< Its rate's place in a point.
        double highest = NAN;
        bool counts = false; ///< In the present step.
        Sample last{};
    };

    [[nodiscard]] Sample sample(const Record& record, const Modes& modes, PointView point) const;
    [[nodiscard]] static bool counts_at(const Record& record, PointView point) {
        return !record.gate || point[*record.gate] != 0;
    }
    void advance(double t, const Point* known);
    void scan(Record& record, Sample end, PointView point);
    void set_watch(const Record& record, bool is_rising);

    Modes& modes_;
    const Plan& plan_;
    std::vector<Record> records_;
    Trajectory* step_ = nullptr;
    const Modes* step_modes_ = nullptr;
    double scanned_ = 0;
    std::vector<Sample> later_ends_;
};

} // namespace xddot::run

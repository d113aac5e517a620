#pragma once

#include "run/modes.hpp"
#include "run/plan.hpp"

namespace xddot::run {

/// Keeps count of how long a run is past the ends of its tables.
class TableEnds {
public:
    TableEnds(const Modes& modes, const Plan& plan);

    void begin();
    /// The present modes have held until `t`, and may change now.
    void note(double t);
    /// One for each table. A mere touch, as by F(mod(t, T)) where it wraps, does not count.
    void add_warnings(std::vector<std::string>& warnings) const;

private:
    [[nodiscard]] bool is_beyond(std::size_t surface) const {
        return std::isinf(modes_.high(surface) - modes_.low(surface));
    }

    const Modes& modes_;
    const Plan& plan_;
    std::vector<std::pair<std::size_t, double>> spans_; ///< By surface.
    double noted_ = 0;
};

} // namespace xddot::run

#pragma once

#include "model/meaning/model.hpp"

namespace xddot::analyse {

/// What the variables of a problem carry from one period to the next. Each list is of columns.
struct Memory {
    explicit Memory(const model::Model& model);

    /// Those that act on the motion. One that only counts is left out.
    std::vector<std::size_t> acting;
    /// Of those, the ones that hold a sample of the motion, as a digital controller's output does. A periodic motion
    /// must be solved for them too.
    std::vector<std::size_t> samples;
    /// Those, and the ones that are set to constants, as a relay is: all but those that keep or are
    /// compared with the time, whose later values would mean nothing at the start.
    std::vector<std::size_t> repeating;
};

} // namespace xddot::analyse

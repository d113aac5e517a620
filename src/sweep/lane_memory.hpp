#pragma once

#include "model/system/layout.hpp"
#include "run/stepping/observer.hpp"

#include <memory>
#include <span>
#include <vector>

namespace xddot::sweep {

/// Slots of doubles, each with a lane for every case.
class LaneMemory {
public:
    LaneMemory(std::size_t slots, std::size_t width) : width_(width), slots_(slots), storage_(slots * width + line) {
        void* start = storage_.data();
        std::size_t room = storage_.size() * sizeof(double);
        values_ = static_cast<double*>(std::align(line * sizeof(double), 0, start, room));
    }

    [[nodiscard]] double* data() const { return values_; }
    [[nodiscard]] double& at(std::size_t slot, std::size_t lane) const { return values_[slot * width_ + lane]; }
    [[nodiscard]] run::LanePoint lane(std::size_t place, std::size_t first_slot = 0) const {
        return {&at(first_slot, place), width_};
    }
    /// In all lanes.
    [[nodiscard]] std::span<double> slots(model::Places some) const {
        return {&at(some.first(), 0), some.size() * width_};
    }
    void put(std::size_t lane, std::span<const double> column) {
        for (std::size_t slot = 0; slot < slots_; ++slot) values_[slot * width_ + lane] = column[slot];
    }
    void get(std::size_t lane, std::span<double> column) const {
        for (std::size_t slot = 0; slot < slots_; ++slot) column[slot] = at(slot, lane);
    }
    void copy(std::size_t from, std::size_t to) {
        for (std::size_t slot = 0; slot < slots_; ++slot) values_[slot * width_ + to] = at(slot, from);
    }

private:
    static constexpr std::size_t line = 8;
    std::size_t width_;
    std::size_t slots_;
    std::vector<double> storage_;
    double* values_;
};

} // namespace xddot::sweep

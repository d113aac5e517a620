#include "jit/workspace.hpp"

#include "jit/cores.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace xddot::jit {

void Workspace::reserve(std::size_t doubles) {
    if (!team_ && threads_ == 0) threads_ = usable_cores();
    if (doubles <= size_) return;
    memory_.reset();
    size_ = 0;
    memory_ = std::make_unique_for_overwrite<CacheLine[]>(doubles / 8 + 1); // NOLINT(modernize-avoid-c-arrays)
    size_ = doubles;
}

void Workspace::pass_on_error() {
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

double* Workspace::memory(Workspace* self) noexcept {
    return reinterpret_cast<double*>(self->memory_.get());
}

Workspace* Workspace::factor(Workspace* self, const SparseSite* site, const double* entries) noexcept {
    try {
        if (!self->error_)
            self->systems_.try_emplace(site, *site->rows, *site->columns, site->remembered)
                .first->second.factor(entries);
    } catch (...) {
        self->error_ = std::current_exception();
    }
    return self;
}

Workspace* Workspace::solve(Workspace* self, const SparseSite* site, const double* right, double* solution) noexcept {
    try {
        if (!self->error_) self->systems_.at(site).solve(right, solution);
    } catch (...) {
        self->error_ = std::current_exception();
    }
    if (self->error_) std::fill_n(solution, site->rows->source_lengths.front(), NAN);
    return self;
}

Workspace* Workspace::share(Workspace* self, Team::Task task, void* captures, std::int64_t count) noexcept {
    try {
        if (!self->team_ && self->threads_ > 1)
            self->team_ = std::make_unique<Team>(std::min<std::int64_t>(self->threads_, count));
    } catch (const std::bad_alloc&) {
        self->threads_ = 1;
    }
    if (self->team_) self->team_->run(task, captures, count);
    else
        for (std::int64_t number = 0; number < count; ++number) task(captures, number);
    return self;
}

} // namespace xddot::jit

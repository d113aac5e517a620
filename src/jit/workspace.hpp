#pragma once

#include "expr/sparse_lu.hpp"
#include "jit/team.hpp"

#include <exception>
#include <map>

namespace xddot::jit {

/// A place in a kernel where a sparse matrix is factored.
struct SparseSite {
    expr::MapPointer rows;
    expr::MapPointer columns;
    std::size_t remembered = 1; ///< As for SparseLu.
};

/// What kernels with arrays need during one run: memory, factors and threads. Each is made when it is first used.
class Workspace {
public:
    /// 0 stands for all cores.
    explicit Workspace(int threads = 1) : threads_(threads) {}

    /// Before a kernel is called, and after.
    void reserve(std::size_t doubles);
    void pass_on_error();

    // Kernels call these. An error makes their results NaN, and waits for `pass_on_error`.
    static double* memory(Workspace* self) noexcept;
    static Workspace* factor(Workspace* self, const SparseSite* site, const double* entries) noexcept;
    static Workspace* solve(Workspace* self, const SparseSite* site, const double* right, double* solution) noexcept;
    static Workspace* share(Workspace* self, Team::Task task, void* captures, std::int64_t count) noexcept;

private:
    struct alignas(64) CacheLine {
        double values[8]; // NOLINT(modernize-avoid-c-arrays): they are left uncleared.
    };

    int threads_;
    std::unique_ptr<CacheLine[]> memory_; // NOLINT(modernize-avoid-c-arrays)
    std::size_t size_ = 0;
    std::map<const SparseSite*, expr::SparseLu> systems_;
    std::unique_ptr<Team> team_;
    std::exception_ptr error_;
};

} // namespace xddot::jit

#include "expr/sparse_lu.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include <list>
#include <optional>

namespace xddot::expr {
namespace {

using Compressed = Eigen::SparseMatrix<double>;

/// Factors of more entries than this in all would fill some hundred megabytes.
constexpr std::size_t most_remembered_entries = 4'000'000;

/// Each is analysed when it is first needed.
class Factors {
public:
    void compute(const Compressed& matrix, bool is_symmetric) {
        if (is_symmetric) {
            if (!symmetric_) symmetric_.emplace().analyzePattern(matrix);
            symmetric_->factorize(matrix);
        }
        // Without pivoting, only a definite matrix is safe.
        is_definite_ = is_symmetric && symmetric_->info() == Eigen::Success && symmetric_->vectorD().minCoeff() > 0;
        if (is_definite_) return;
        if (!general_) general_.emplace().analyzePattern(matrix);
        general_->factorize(matrix);
    }

    void solve(const Eigen::Map<const Eigen::VectorXd>& right, Eigen::Map<Eigen::VectorXd> solution) const {
        if (is_definite_ && symmetric_) solution = symmetric_->solve(right);
        else if (general_ && general_->info() == Eigen::Success) solution = general_->solve(right);
        else solution.setConstant(NAN);
    }

    std::vector<double> entries;

private:
    std::optional<Eigen::SimplicialLDLT<Compressed>> symmetric_;
    std::optional<Eigen::SparseLU<Compressed>> general_;
    bool is_definite_ = false;
};

} // namespace

struct SparseLu::State {
    /// Where this place of the matrix is stored, or -1.
    [[nodiscard]] int slot_of(int row, int column) const {
        const int* const first = matrix.innerIndexPtr() + matrix.outerIndexPtr()[column];
        const int* const last = matrix.innerIndexPtr() + matrix.outerIndexPtr()[column + 1];
        const int* const found = std::lower_bound(first, last, row);
        return found != last && *found == row ? static_cast<int>(found - matrix.innerIndexPtr()) : -1;
    }

    [[nodiscard]] bool is_symmetric() const {
        const double* const values = matrix.valuePtr();
        for (std::size_t slot = 0; slot < mirrors.size(); ++slot)
            if (mirrors[slot] < 0 || values[slot] != values[mirrors[slot]]) return false;
        return true;
    }

    Compressed matrix;
    std::vector<int> slots;   ///< Of each entry.
    std::vector<int> mirrors; ///< For each slot, that across the diagonal.
    std::size_t remembered = 1;
    std::list<Factors> factors; ///< The latest first.
};

SparseLu::SparseLu(const IndexMap& rows, const IndexMap& columns, std::size_t remembered)
    : state_(std::make_unique<State>()) {
    std::vector<Eigen::Triplet<double>> places(static_cast<std::size_t>(rows.length));
    rows.for_each([&](Length entry, std::size_t, Length row) {
        places[static_cast<std::size_t>(entry)] = {static_cast<int>(row), 0, 0};
    });
    columns.for_each([&](Length entry, std::size_t, Length column) {
        auto& place = places[static_cast<std::size_t>(entry)];
        place = {place.row(), static_cast<int>(column), 0};
    });
    State& own = *state_;
    own.matrix.resize(rows.source_lengths.front(), rows.source_lengths.front());
    own.matrix.setFromTriplets(places.begin(), places.end());
    own.slots.reserve(places.size());
    for (const auto& place : places) own.slots.push_back(own.slot_of(place.row(), place.col()));
    for (int column = 0; column < own.matrix.cols(); ++column)
        for (Compressed::InnerIterator entry{own.matrix, column}; entry; ++entry)
            own.mirrors.push_back(own.slot_of(column, entry.index()));
    own.remembered = std::clamp<std::size_t>(most_remembered_entries / places.size(), 1, remembered);
}

SparseLu::SparseLu(SparseLu&&) noexcept = default;
SparseLu::~SparseLu() = default;

void SparseLu::factor(const double* entries) {
    State& own = *state_;
    const std::span given{entries, own.slots.size()};
    auto found =
        std::ranges::find_if(own.factors, [&](const auto& one) { return std::ranges::equal(one.entries, given); });
    const bool is_known = found != own.factors.end();
    if (!is_known && own.factors.size() < own.remembered) own.factors.emplace_back();
    own.factors.splice(own.factors.begin(), own.factors, is_known ? found : std::prev(own.factors.end()));
    if (is_known) return;
    own.matrix.coeffs().setZero();
    for (std::size_t i = 0; i < given.size(); ++i) own.matrix.valuePtr()[own.slots[i]] += given[i];
    own.factors.front().entries.assign(given.begin(), given.end());
    own.factors.front().compute(own.matrix, own.is_symmetric());
}

void SparseLu::solve(const double* right, double* solution) const {
    const Eigen::Index size = state_->matrix.rows();
    state_->factors.front().solve({right, size}, {solution, size});
}

} // namespace xddot::expr

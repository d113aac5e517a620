#pragma once

#include "analyse/trials.hpp"
#include "run/tasks/executor.hpp"

namespace xddot::analyse {

/// Works out one case: gives its rows, and returns its report. Any number of threads may call it.
using CaseStudy =
    std::function<Report(std::int64_t index, const RowCallback& on_rows, const ProgressCallback& on_progress)>;

/// The columns that a search adds to each row. They give way to the user's own names.
[[nodiscard]] std::vector<std::string> columns_of_search(const model::Model& model, const Options& options);

/// Makes the search, if there is one, and then runs what it has found, with the case's own end and step. `asked` is the
/// task for the problem as it is given, and `adaptive` the kernel to check it with. `has_own_end` is whether the
/// user has set `until`. The arguments must outlive the result.
[[nodiscard]] CaseStudy search_and_run(const Inquiry& inquiry, const run::Task& asked, const run::Kernel* adaptive,
                                       bool has_own_end);

/// For the cases of a sweep. One that fails without a row gets a row of so many NaN.
[[nodiscard]] run::Procedure case_by_case(CaseStudy study, const run::Cases& cases, std::size_t width);

} // namespace xddot::analyse

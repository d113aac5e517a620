#include "measure.hpp"

#include <xddot/xddot.hpp>

namespace bench {

/// Takes a text. Each round reads it and its files, compiles and searches afresh.
void finding(Arguments arguments) {
    const auto find = [&] {
        const xddot::Report report = xddot::Solver{xddot::Problem{arguments[0], xddot::Files::any}}.stream({}, {});
        if (report.compile_seconds == 0) throw std::logic_error("a round has not compiled");
        std::vector<double> values;
        values.reserve(report.found.size());
        for (const xddot::Found& one : report.found) values.push_back(one.value);
        return values;
    };
    race({{"xddot", find}}, 15);
}

} // namespace bench

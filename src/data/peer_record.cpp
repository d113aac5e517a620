#include "data/peer_record.hpp"

#include "data/outline.hpp"

#include <fmt/format.h>

#include <cmath>

namespace xddot::parsing {
namespace {

/// The format has three; people add some.
constexpr std::size_t most_titles = 8;

/// Those of `NPTS= 5372, DT= .0100 SEC`, or of the older `5372 .0100 NPTS, DT`.
std::vector<double> count_and_step(const Place& line) {
    const std::string lower = lowered(line.text());
    std::vector<double> numbers;
    if (lower.find("npts") == std::string::npos || lower.find("dt") == std::string::npos) return numbers;
    for (std::size_t begin = 0; (begin = lower.find_first_of("0123456789.", begin)) != std::string::npos;) {
        const std::size_t end = std::min(lower.find_first_not_of("0123456789.e+-", begin), lower.size());
        if (const auto number = number_in(lower.substr(begin, end - begin))) numbers.push_back(*number);
        begin = end;
    }
    return numbers;
}

/// Fields of a fixed width touch where a number is negative.
void add_values(const Place& line, std::vector<double>& values) {
    for (Place rest : cells_of(line, ' ')) {
        for (Place field = rest; rest.begin < rest.end; rest.begin = field.end) {
            const std::string_view text = rest.text();
            std::size_t size = 1;
            while (size < text.size() && !(text[size] == '-' && text[size - 1] >= '0' && text[size - 1] <= '9')) ++size;
            field = {rest.source, rest.begin, rest.begin + static_cast<std::uint32_t>(size)};
            const auto number = number_in(field.text());
            if (!number) fail(field, "this value of the record is not a number");
            values.push_back(*number);
        }
    }
}

} // namespace

std::optional<PeerRecord> peer_record(const Source& source) {
    PeerRecord record{.heading = {}, .quantity = "acceleration", .times = {}, .values = {}};
    std::vector<double> sizes;
    std::size_t titles = 0;
    for_lines(source, 0, [&](const Place& line) {
        for (const char* other : {"velocity", "displacement"})
            if (lowered(line.trimmed().text()).starts_with(other)) record.quantity = other;
        record.heading = line;
        if (!is_comment(line)) sizes = count_and_step(line);
        return sizes.size() < 2 && ++titles <= most_titles;
    });
    if (sizes.size() < 2) return std::nullopt;
    for_lines(source, record.heading.end + 1, [&](const Place& line) {
        add_values(line, record.values);
        return true;
    });
    const auto count = static_cast<double>(record.values.size());
    if (count != sizes[0] || count == 0 || !(sizes[1] > 0) || !std::isfinite(count * sizes[1]))
        fail(record.heading.trimmed(),
             fmt::format("this promises {} values, {} apart, but {} follow", sizes[0], sizes[1], count));
    // Dividing by a whole rate gives the times that a table of the same record would list.
    const double rate = 1 / sizes[1];
    for (std::size_t i = 0; i < record.values.size(); ++i)
        record.times.push_back(rate == std::round(rate) && std::isfinite(rate) ? static_cast<double>(i) / rate
                                                                               : static_cast<double>(i) * sizes[1]);
    return record;
}

} // namespace xddot::parsing

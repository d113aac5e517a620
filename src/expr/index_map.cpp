#include "expr/index_map.hpp"

#include "expr/graph.hpp"

#include <map>

namespace xddot::expr {
namespace {

/// A kernel keeps about a hundred bytes for each.
constexpr std::size_t most_runs = 10'000'000;

void require_few_runs(std::size_t count) {
    if (count > most_runs)
        throw GraphTooLarge("the problem is too large: its indices follow no pattern in over 10,000,000 places");
}

} // namespace

std::size_t IndexMap::run_at(Length place) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(runs, place, {}, &Run::first) - runs.begin()) - 1;
}

IndexMap::Run IndexMap::from(Length place) const {
    const Run& run = runs[run_at(place)];
    return {place, run.source, run.offset + stride * static_cast<double>(place - run.first)};
}

bool IndexMap::is_identity() const {
    return runs.size() == 1 && runs[0].offset == 0 && (stride == 1 || length == 1) &&
           source_lengths == std::vector{length};
}

void IndexMapWriter::add(std::size_t source, double offset, double slope, Length count) {
    length_ += count;
    if (!stretches_.empty() && stretches_.back().source == source) {
        Stretch& last = stretches_.back();
        const double joined = last.count > 1 ? last.slope : offset - last.offset;
        if (offset == last.offset + joined * static_cast<double>(last.count) && (count == 1 || slope == joined)) {
            last.slope = joined;
            last.count += count;
            return;
        }
    }
    stretches_.push_back({source, offset, slope, count});
    require_few_runs(stretches_.size());
}

double IndexMapWriter::commonest_slope() const {
    std::map<double, Length> saved{{0, 0}};
    for (const Stretch& stretch : stretches_)
        if (stretch.count > 1) saved[stretch.slope] += stretch.count - 1;
    return std::ranges::max_element(saved, {}, &decltype(saved)::value_type::second)->first;
}

MapPointer IndexMapWriter::finish(std::vector<Length> source_lengths) const {
    return with_stride(commonest_slope(), std::move(source_lengths));
}

MapPointer IndexMapWriter::finish_for_sum(Length target_length) const {
    return with_stride(commonest_slope() == 1 ? 1 : 0, {target_length});
}

MapPointer IndexMapWriter::with_stride(double stride, std::vector<Length> source_lengths) const {
    IndexMap map{.stride = stride, .source_lengths = std::move(source_lengths)};
    const auto append = [&](std::size_t source, double offset, Length count) {
        const IndexMap::Run* last = map.runs.empty() ? nullptr : &map.runs.back();
        if (last == nullptr || last->source != source ||
            last->offset + stride * static_cast<double>(map.length - last->first) != offset)
            map.runs.push_back({map.length, source, offset});
        map.length += count;
        require_few_runs(map.runs.size());
    };
    for (const auto& [source, offset, slope, count] : stretches_) {
        if (slope == stride) append(source, offset, count);
        else
            for (Length k = 0; k < count; ++k) append(source, offset + slope * static_cast<double>(k), 1);
    }
    return std::make_shared<const IndexMap>(std::move(map));
}

MapPointer linear_map(Length length, Length offset, Length stride, Length source_length) {
    IndexMapWriter writer;
    writer.add(0, static_cast<double>(offset), static_cast<double>(stride), length);
    return writer.finish({source_length});
}

MapPointer concatenating_map(std::vector<Length> source_lengths) {
    IndexMapWriter writer;
    for (std::size_t source = 0; source < source_lengths.size(); ++source)
        writer.add(source, 0, 1, source_lengths[source]);
    return writer.finish(std::move(source_lengths));
}

MapPointer table_of(std::span<const double> values) {
    IndexMap map;
    for (const double value : values) map.runs.push_back({map.length++, 0, value});
    return std::make_shared<const IndexMap>(std::move(map));
}

} // namespace xddot::expr

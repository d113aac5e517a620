#include "cli/family_map.hpp"

#include <fmt/format.h>

#include <charconv>
#include <map>

namespace xddot::cli {
namespace {

constexpr std::size_t most_lines = 8;
/// Along one index, and along each of two: about the pixels of a picture, and as many columns as are read at once.
constexpr std::size_t most_along_one = 700;
constexpr std::size_t most_along_two = 150;

/// The numbers in the square brackets of a name such as `u[2][5]`.
std::vector<double> indices_in(std::string_view name) {
    std::vector<double> indices;
    for (std::size_t open = 0; (open = name.find('[', open)) != std::string_view::npos; ++open) {
        double index = 0;
        const auto [end, error] = std::from_chars(name.data() + open + 1, name.data() + name.size(), index);
        if (error == std::errc{} && *end == ']') indices.push_back(index);
    }
    return indices;
}

/// The values that an index takes, each with its place among them.
std::map<double, std::int64_t> values_of(const std::vector<std::vector<double>>& indices, std::size_t index) {
    std::map<double, std::int64_t> values;
    for (const std::vector<double>& own : indices) values[own[index]];
    std::int64_t place = 0;
    for (auto& entry : values) entry.second = place++;
    return values;
}

Sweep axis_of(std::string name, const std::map<double, std::int64_t>& values) {
    Sweep axis{.name = std::move(name)};
    for (const auto& entry : values) axis.values.push_back(entry.first);
    return axis;
}

} // namespace

std::optional<FamilyMap> FamilyMap::of(const Problem& problem, const Options& options) {
    const std::vector<Family> families = problem.families();
    if (families.empty() || options.has_many_runs() || options.events || options.lyapunov) return std::nullopt;
    const bool is_default =
        options.axes.empty() && families.front().components == 1 && !(options.only && !options.show.empty());
    if (!is_default && (options.axes.size() != 2 || options.axes[0] != "t")) return std::nullopt;
    const std::string label = is_default ? families.front().name : options.axes[1];
    const std::vector<std::string> elements = problem.columns_of(label);
    return elements.size() > most_lines ? std::optional{FamilyMap{label, elements}} : std::nullopt;
}

FamilyMap::FamilyMap(std::string label, const std::vector<std::string>& elements) : label_(std::move(label)) {
    std::vector<std::vector<double>> all;
    all.reserve(elements.size());
    for (const std::string& element : elements) all.push_back(indices_in(element));
    const bool is_plane = std::ranges::all_of(all, [](const auto& own) { return own.size() == 2; }) &&
                          values_of(all, 0).size() > 3 && values_of(all, 1).size() > 3;
    for (std::vector<double>& own : all) own.resize(is_plane ? 2 : 1);
    // Where the first index does not tell the elements apart, they are counted.
    if (!is_plane && values_of(all, 0).size() < all.size())
        for (std::size_t i = 0; i < all.size(); ++i) all[i][0] = static_cast<double>(i + 1);
    std::vector<std::map<double, std::int64_t>> axes(all.front().size());
    for (std::size_t index = 0; index < axes.size(); ++index) axes[index] = values_of(all, index);
    for (std::size_t i = 0; i < all.size(); ++i) {
        bool is_sampled = true;
        for (std::size_t index = 0; index < axes.size(); ++index) {
            const std::size_t stride = (axes[index].size() - 1) / (is_plane ? most_along_two : most_along_one) + 1;
            is_sampled = is_sampled && static_cast<std::size_t>(axes[index].at(all[i][index])) % stride == 0;
        }
        if (!is_sampled) continue;
        columns_.push_back(elements[i]);
        indices_.push_back(all[i]);
    }
}

void FamilyMap::take(const Rows& rows, std::span<const std::string> names) {
    if (places_.empty()) {
        std::map<std::string_view, std::size_t> places;
        for (std::size_t i = 0; i < names.size(); ++i) places.try_emplace(names[i], i);
        for (const std::string& column : columns_) places_.push_back(places.at(column));
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
        if (indices_.front().size() == 2)
            std::tie(times_, values_) = std::pair<std::vector<double>, std::vector<double>>{};
        times_.push_back(rows[row][0]);
        for (const std::size_t place : places_) values_.push_back(rows[row][place]);
    }
}

void FamilyMap::draw_into(io::Figure& figure) const {
    if (times_.empty()) return;
    const bool is_plane = indices_.front().size() == 2;
    const auto first = values_of(indices_, 0);
    const auto last = values_of(indices_, is_plane ? 1 : 0);
    figure.x_label = is_plane ? "i" : "t";
    figure.same_scale = is_plane;
    io::HeatMap& map = is_plane ? figure.map.emplace(fmt::format("{} at t = {:.6g}", label_, times_.back()),
                                                     axis_of("i", first), axis_of("j", last))
                                : figure.map.emplace(label_, Sweep{"t", times_}, axis_of("index", last));
    for (std::size_t at = 0; at < values_.size(); ++at) {
        const std::vector<double>& own = indices_[at % indices_.size()];
        const std::int64_t across = is_plane ? first.at(own[0]) : static_cast<std::int64_t>(at / indices_.size());
        map.set(across * std::ssize(last) + last.at(own.back()), values_[at]);
    }
}

} // namespace xddot::cli

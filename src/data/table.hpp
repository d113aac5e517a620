#pragma once

#include "data/outline.hpp"

#include <filesystem>
#include <memory>

namespace xddot::parsing {

/// The columns of a file as people have them, or of a PEER record. A cell is judged only when its column is asked for,
/// and then with InputError at its line.
class Table {
public:
    struct Column {
        std::string name; ///< Empty where the header has none.
        std::string unit;
        Place heading;
        std::vector<double> values{}; ///< NaN where a cell is empty or text.
        std::optional<Place> first_text{};
        std::optional<Place> first_gap{};
        std::optional<Place> doubtful{}; ///< A number such as 1,234 whose mark the file does not explain.
        std::size_t position = 0;        ///< Among the cells of a row.

        [[nodiscard]] bool has_numbers() const;
    };

    Table(std::shared_ptr<const Source> source, const HeadingTest& is_wanted);
    /// The file's name is relative to the problem file in which `place` is.
    static Table load(const Place& place, std::string_view file, const HeadingTest& is_wanted);

    /// Without the index that pandas or R wrote.
    [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
    [[nodiscard]] bool has_header() const { return has_header_; }
    [[nodiscard]] const std::string& file() const { return source_->file; }
    /// By its name as written, or else without a unit or in another letter case, if only one fits.
    [[nodiscard]] const Column& column(const Place& name) const;

    [[nodiscard]] const std::vector<double>& numbers(const Column& column) const;
    /// With NaN for an empty cell.
    [[nodiscard]] const std::vector<double>& numbers_or_gaps(const Column& column) const;
    /// Refuses the first that is not above the one before it, or with `may_repeat` that is below it.
    [[nodiscard]] const std::vector<double>& rising_numbers(const Column& column, bool may_repeat) const;
    [[nodiscard]] std::vector<std::string> texts(const Column& column) const;

private:
    void read_rows(const Outline& outline);
    void drop_index(const HeadingTest& is_wanted);
    [[nodiscard]] Place cell(std::size_t row, const Column& column) const;

    std::shared_ptr<const Source> source_;
    std::vector<Column> columns_;
    std::vector<Place> rows_;
    char separator_ = ' ';
    bool has_header_ = false;
};

/// Whether a heading stands for the name, in any letter case and with or without a unit.
[[nodiscard]] bool may_stand_for(std::string_view heading, std::string_view name);

} // namespace xddot::parsing

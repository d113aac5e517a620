#include "io/table_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <climits>
#include <utility>

namespace xddot::io {
namespace {

bool reads_as_formula(std::string_view text) {
    return text.find_first_of("=+-@\t\r") == 0;
}

/// Some spreadsheets split at a semicolon or a tab too.
std::string cell_of(const std::string& text) {
    if (text.find_first_of(",;\t\r\n\"") == std::string::npos) return text;
    std::string quoted = "\"";
    for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

/// A spreadsheet would run `-x` as a formula. `(-x)` means the same.
std::string header_cell(const std::string& name) {
    return cell_of(reads_as_formula(name) ? "(" + name + ")" : name);
}

/// An apostrophe is a spreadsheet's own mark for text.
std::string label_cell(const std::string& label) {
    return cell_of(reads_as_formula(label) ? "'" + label : label);
}

class CsvWriter final : public TableWriter {
public:
    CsvWriter(std::unique_ptr<OutputFile> file, std::span<const std::string> columns, const Options& options)
        : file_(std::move(file)), numbers_(columns.size() - (options.has_many_runs() ? 1 : 0)) {
        for (std::size_t i = 0; i < options.cases.size(); ++i) {
            labels_.resize(i + 2); // They follow the number of the case.
            for (const std::string& label : options.cases[i].labels)
                longest_cell_ = std::max(longest_cell_, labels_.back().emplace_back(label_cell(label)).size() + 1);
        }
        for (const std::string& name : columns) text_ += header_cell(name) + ',';
        text_.back() = '\n';
        filled_ = text_.size();
    }

    void write(const Rows& rows) override {
        text_.resize(std::max(text_.size(), filled_ + longest_cell_ * rows.values.size()));
        char* end = &text_[filled_];
        for (std::size_t first = 0; first < rows.values.size(); first += rows.width) {
            for (std::size_t column = 0; column < numbers_; ++column) {
                const double value = rows.values[first + column];
                if (column < labels_.size() && !labels_[column].empty())
                    end = std::ranges::copy(labels_[column].at(static_cast<std::size_t>(value)), end).out;
                else end = fmt::format_to(end, FMT_COMPILE("{}"), value);
                *end++ = ',';
            }
            if (numbers_ < rows.width)
                end = std::ranges::copy(to_string(static_cast<Status>(rows.values[first + numbers_])), end).out + 1;
            end[-1] = '\n';
        }
        filled_ = static_cast<std::size_t>(end - text_.data());
        flush();
    }

    void finish() override {
        flush();
        file_->commit();
    }

    [[nodiscard]] bool is_stream() const override { return is_stream_; }

private:
    /// A pipe takes PIPE_BUF bytes whole or not at all, so its reader never holds part of a row.
    void flush() {
        for (std::string_view rest{text_.data(), std::exchange(filled_, 0)}; !rest.empty();) {
            const std::size_t whole_rows = is_stream_ ? rest.substr(0, PIPE_BUF).rfind('\n') + 1 : 0;
            const std::string_view part = whole_rows > 0 ? rest.substr(0, whole_rows) : rest;
            file_->write(part);
            rest.remove_prefix(part.size());
        }
    }

    std::unique_ptr<OutputFile> file_;
    bool is_stream_ = file_->is_stream();
    std::size_t numbers_;
    std::vector<std::vector<std::string>> labels_; ///< By column, as cells.
    std::size_t longest_cell_ = 25;                ///< That of a number, with its comma.
    std::string text_;
    std::size_t filled_;
};

/// One array of doubles, rows by columns, in version 1.0 of the format.
class NpyWriter final : public TableWriter {
public:
    NpyWriter(const std::filesystem::path& path, std::size_t width) : file_(path), width_(width) {
        if (file_.is_stream())
            throw FileError(fmt::format(
                "cannot write {}: a .npy file starts with its count of rows, so it cannot be a pipe", path.string()));
        file_.write(header());
    }

    void write(const Rows& rows) override {
        file_.write({reinterpret_cast<const char*>(rows.values.data()), rows.values.size_bytes()});
        rows_ += rows.size();
    }

    void finish() override {
        file_.overwrite_start(header());
        file_.commit();
    }

    [[nodiscard]] bool is_stream() const override { return false; }

private:
    /// Always 128 bytes, so that it can be written again once the rows are counted.
    [[nodiscard]] std::string header() const {
        using namespace std::string_literals;
        const std::string description =
            fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}, {}), }}",
                        std::endian::native == std::endian::little ? '<' : '>', rows_, width_);
        return "\x93NUMPY\x01\x00\x76\x00"s + fmt::format("{:<117}\n", description);
    }

    OutputFile file_;
    std::size_t width_;
    std::size_t rows_ = 0;
};

} // namespace

std::unique_ptr<TableWriter> open_table(const std::filesystem::path& path, std::span<const std::string> columns,
                                        const Options& options) {
    if (path == "-") return std::make_unique<CsvWriter>(std::make_unique<OutputFile>(), columns, options);
    const std::string extension = extension_of(path);
    if (extension == ".npy") return std::make_unique<NpyWriter>(path, columns.size());
    std::error_code unknown;
    if (extension != ".csv" && !std::filesystem::is_other(path, unknown))
        throw InputError(fmt::format("out writes .csv or .npy files, and '{}' is neither", path.string()));
    return std::make_unique<CsvWriter>(std::make_unique<OutputFile>(path), columns, options);
}

} // namespace xddot::io

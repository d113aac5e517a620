#pragma once

#include "io/output_file.hpp"

#include <xddot/options.hpp>
#include <xddot/solution.hpp>

#include <memory>

namespace xddot::io {

/// Streams rows to a file in constant memory.
class TableWriter {
public:
    virtual ~TableWriter() = default;
    virtual void write(const Rows& rows) = 0;
    [[nodiscard]] virtual bool is_stream() const = 0;
    /// Until this is called, a file that was there before is untouched.
    virtual void finish() = 0;
};

/// CSV or NumPy's .npy by the file's extension; CSV on standard output for "-".
/// A status or a label is text in CSV, and its number in .npy. The options, which are resolved, tell where they stand.
[[nodiscard]] std::unique_ptr<TableWriter> open_table(const std::filesystem::path& path,
                                                      std::span<const std::string> columns, const Options& options);

} // namespace xddot::io

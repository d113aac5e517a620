#pragma once

#include <xddot/export.hpp>

#include <stdexcept>
#include <string>
#include <vector>

namespace xddot {

/// The base of all that xddot throws. `what()` is a whole message, fit to show to a user.
class XDDOT_API Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A file could not be read or written.
class XDDOT_API FileError : public Error {
public:
    using Error::Error;
};

/// Bad text or bad options. For text, `what()` shows the line as typed with a caret under the place.
class XDDOT_API InputError : public Error {
public:
    explicit InputError(const std::string& message, int line = 0, int column = 0)
        : Error(message), line_(line), column_(column) {}

    /// From 1, or 0 when the mistake has no place in a text.
    [[nodiscard]] int line() const noexcept { return line_; }
    /// From 1, in characters, not bytes.
    [[nodiscard]] int column() const noexcept { return column_; }

private:
    int line_;
    int column_;
};

/// Nothing is wrong so far, but the problem needs more statements.
class XDDOT_API IncompleteError : public InputError {
public:
    IncompleteError(const InputError& first, std::vector<std::string> missing, std::string near_name = {})
        : InputError(first), missing_(std::move(missing)), near_name_(std::move(near_name)) {}

    /// What is still to be defined: names such as `k`, and equations such as `y''`.
    [[nodiscard]] const std::vector<std::string>& missing() const noexcept { return missing_; }
    /// A known name for which the first of them may be a slip of the finger, or nothing.
    [[nodiscard]] const std::string& near_name() const noexcept { return near_name_; }

private:
    std::vector<std::string> missing_;
    std::string near_name_;
};

} // namespace xddot

#pragma once

#include "parse/statement.hpp"

/// This folder reads tokens and statements throughout.
namespace xddot::model {
using namespace parsing;
} // namespace xddot::model

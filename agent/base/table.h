#pragma once

#include <string>
#include <vector>

namespace bierd {

/// Columns as wide as their content. Text from peers cannot drive the terminal.
class Table {
public:
    explicit Table(std::vector<std::string> headings) : rows_{std::move(headings)} {}

    void add(std::vector<std::string> cells);
    void print() const;

private:
    std::vector<std::vector<std::string>> rows_;
};

}  // namespace bierd

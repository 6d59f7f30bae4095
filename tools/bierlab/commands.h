// What each command does and prints. Each returns the exit status.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace bierd::lab {

struct Options {
    std::string file;
    std::string lab;
    std::string node;
    std::string peer;
    std::string action;
    std::string interface;
    std::vector<std::string> command;
    bool json = false;
    bool no_wait = false;
    std::optional<unsigned> timeout;

    // test
    std::string from;
    std::vector<std::string> to;
    std::string group;
    std::string family;
    bool any_source = false;
    unsigned count = 100;
    unsigned size = 1200;

    // graph
    std::vector<std::string> tree;
    std::string output;
};

int check_command(const Options& options);
int schema_command(const Options& options);
int up_command(const Options& options);
int down_command(const Options& options);
int list_command(const Options& options);
int status_command(const Options& options);
int wait_command(const Options& options);
int exec_command(const Options& options);
int link_command(const Options& options);
int node_command(const Options& options);
int log_command(const Options& options);
int test_command(const Options& options);
int graph_command(const Options& options);

}  // namespace bierd::lab

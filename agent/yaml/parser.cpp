// Builds the tree from yaml-cpp's events. Its own tree would hide a key given twice, and expand aliases
// without bound once it is walked.
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <sstream>

#include "base/format.h"
#include "base/text.h"
#include "yaml/document.h"
#include "yaml/encoding.h"

namespace bierd::yaml {
namespace {

Position position_of(const YAML::Mark& mark) {
    return {std::max(mark.line, 0) + 1, std::max(mark.column, 0) + 1};
}

bool is_utf8(std::string_view text) {
    while (const size_t length = utf8_length(text)) text.remove_prefix(length);
    return text.empty();
}

class TreeBuilder : public YAML::EventHandler {
public:
    explicit TreeBuilder(Errors& errors) : errors_(errors) {}

    Node take_root() { return std::move(root_); }

    void OnDocumentStart(const YAML::Mark& mark) override { spend(mark, 1); }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        add(mark, {.position = position_of(mark)}, anchor);
    }
    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& value) override {
        if (!is_utf8(value)) errors_.add(position_of(mark), "this text is not UTF-8; save the file as UTF-8");
        add(mark, {.kind = Node::Kind::scalar, .position = position_of(mark), .text = value}, anchor);
    }
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto found = anchors_.find(anchor);
        if (found == anchors_.end())
            throw YAML::ParserException(mark, "an alias may not be inside its own anchor");
        spend_on_copy(mark, found->second, open_.size());
        add(mark, found->second, YAML::NullAnchor);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open(mark, Node::Kind::sequence, anchor);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open(mark, Node::Kind::mapping, anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    struct Open {
        YAML::Mark mark;
        YAML::anchor_t anchor;
        Node node;
        std::optional<Node> pending_key;
        std::set<std::string> keys;
        std::vector<Node> merged;
    };

    void spend(const YAML::Mark& mark, size_t nodes) {
        spent_ += nodes;
        if (spent_ > max_nodes) {
            throw YAML::ParserException(
                mark,
                fmt::format("the file passes the limit of {} values, with its aliases expanded", max_nodes));
        }
    }

    void spend_on_copy(const YAML::Mark& mark, const Node& node, size_t depth) {
        check_depth(mark, depth);
        spend(mark, 1 + (node.text.size() + node.key.size()) / sizeof(Node));
        for (const Node& child : node.children) spend_on_copy(mark, child, depth + 1);
    }

    static void check_depth(const YAML::Mark& mark, size_t depth) {
        if (depth > max_depth) {
            throw YAML::ParserException(mark,
                                        fmt::format("the nesting passes the limit of {} levels", max_depth));
        }
    }

    void open(const YAML::Mark& mark, Node::Kind kind, YAML::anchor_t anchor) {
        check_depth(mark, open_.size() + 1);
        open_.push_back(
            {.mark = mark, .anchor = anchor, .node = {.kind = kind, .position = position_of(mark)}});
    }

    void close() {
        Open done = std::move(open_.back());
        open_.pop_back();
        // A mapping's own keys win over merged ones, and earlier merged ones over later.
        for (Node& source : done.merged) {
            if (source.kind != Node::Kind::mapping) {
                errors_.add(source, "'<<' takes a mapping, or a list of mappings");
                continue;
            }
            for (Node& child : source.children) {
                if (done.keys.insert(child.key).second) done.node.children.push_back(std::move(child));
            }
        }
        add(done.mark, std::move(done.node), done.anchor);
    }

    void add(const YAML::Mark& mark, Node node, YAML::anchor_t anchor) {
        spend(mark, 1);
        if (anchor != YAML::NullAnchor) {
            spend_on_copy(mark, node, 0);
            anchors_[anchor] = node;
        }
        if (open_.empty()) {
            set_root(std::move(node));
        } else if (Open& parent = open_.back(); parent.node.kind == Node::Kind::sequence) {
            parent.node.children.push_back(std::move(node));
        } else if (!parent.pending_key) {
            parent.pending_key = std::move(node);
        } else {
            add_entry(parent, *parent.pending_key, std::move(node));
            parent.pending_key.reset();
        }
    }

    void add_entry(Open& parent, const Node& key, Node value) {
        if (key.kind != Node::Kind::scalar) {
            errors_.add(key, "a key must be a name; put quotes around null and ~");
        } else if (!parent.keys.insert(key.text).second) {
            errors_.add(key, fmt::format("duplicate key '{}': it is given twice", key.text));
        } else if (key.text == "<<" && value.kind == Node::Kind::sequence) {
            parent.merged = std::move(value.children);
        } else if (key.text == "<<") {
            parent.merged.push_back(std::move(value));
        } else {
            value.key = key.text;
            value.key_position = key.position;
            // yaml-cpp places an empty value at whatever follows it.
            if (value.kind == Node::Kind::null) value.position = key.position;
            parent.node.children.push_back(std::move(value));
        }
    }

    void set_root(Node node) {
        if (root_.kind == Node::Kind::null) {
            root_ = std::move(node);
        } else if (node.kind != Node::Kind::null) {
            errors_.add(node, "a second YAML document begins here; the file must hold one");
        }
    }

    Errors& errors_;
    Node root_;
    std::vector<Open> open_;
    std::map<YAML::anchor_t, Node> anchors_;
    size_t spent_ = 0;
};

/// yaml-cpp reads some tab-indented lines as if they were not indented, and holds all of a run of opening
/// brackets in memory before it reports any.
void check_lines(const std::string& text, Errors& errors) {
    std::istringstream lines(text);
    int number = 0;
    size_t brackets = 0;
    for (std::string line; std::getline(lines, line);) {
        ++number;
        const size_t content = line.find_first_not_of(" \t");
        if (content == std::string::npos || line[content] == '#') continue;
        if (const size_t tab = line.find('\t'); tab < content && brackets == 0) {
            errors.add(Position{number, static_cast<int>(tab) + 1},
                       "a tab indents this line; YAML takes spaces only");
        }
        if (const size_t space = line.find(":\xc2\xa0"); space < line.find(" #")) {
            errors.add(Position{number, static_cast<int>(space) + 2},
                       "a no-break space follows the colon; type a plain space");
        }
        if (line.starts_with("```"))
            errors.add(Position{number, 1}, "this Markdown fence is not YAML; remove the line");
        for (const char c : line.substr(0, line.find(" #"))) {
            if (c == '[' || c == '{') ++brackets;
            if ((c == ']' || c == '}') && brackets > 0) --brackets;
            if (brackets > 100 * max_depth) {
                errors.add(Position{number, 1},
                           fmt::format("the nesting passes the limit of {} levels", max_depth));
                return;
            }
        }
    }
}

}  // namespace

Node parse(std::string_view bytes, Errors& errors) {
    if (bytes.size() > max_file_size) {
        errors.add(Position{},
                   fmt::format("the file is larger than the limit of {} MiB", max_file_size >> 20));
        return {};
    }
    const size_t before = errors.count();
    const std::string text = normalise(bytes, errors);
    check_lines(text, errors);
    if (errors.count() != before) return {};

    std::istringstream stream(text);
    TreeBuilder builder(errors);
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
        }
    } catch (const YAML::Exception& error) {
        errors.add(position_of(error.mark), error.msg);
        return {};
    }
    return builder.take_root();
}

}  // namespace bierd::yaml

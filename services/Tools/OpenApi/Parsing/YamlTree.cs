using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>Builds a tree from YAML's events. The library's own builder would not count what aliases add.</summary>
internal sealed partial class YamlTree(string yaml, SpecText tree)
{
    private readonly Parser _parser = new(new StringReader(BlankLine().Replace(yaml, "")));
    private readonly Dictionary<AnchorName, (JsonNode? Node, long Values, int Height)> _anchors = [];
    private int _deepest;

    public JsonNode? Read()
    {
        try
        {
            JsonNode? root = null;
            _parser.Consume<StreamStart>();
            while (_parser.TryConsume<DocumentStart>(out var start))
            {
                if (tree.Counted(ReadNode(depth: 0)) is { } document)
                {
                    root = root is null ? document : throw Refusal(start, "A second document starts here");
                }

                _parser.Consume<DocumentEnd>();
            }

            return root;
        }
        catch (Exception malformed) when (malformed is YamlException or InvalidOperationException or ArgumentException)
        {
            var line = (malformed as YamlException)?.Start.Line ?? _parser.Current?.End.Line ?? 1;
            var cause = StorableText.Clean(StorableText.Cut(malformed.Message, 200)).TrimEnd('.');
            throw Problems.Invalid("spec", $"cannot be read as YAML in line {line}: {cause}");
        }
    }

    private JsonNode? ReadNode(int depth)
    {
        if (_parser.TryConsume<AnchorAlias>(out var alias))
        {
            if (!_anchors.TryGetValue(alias.Value, out var known))
            {
                throw Refusal(alias, $"The alias *{alias.Value} names no anchor that ends before it");
            }

            Reach(alias, depth + known.Height);
            tree.Values.Spend(known.Values);
            return known.Node?.DeepClone();
        }

        var start = _parser.Consume<NodeEvent>();
        var (deepestBefore, spentBefore) = (_deepest, tree.Values.Spent);
        _deepest = 0;
        Reach(start, depth);
        JsonNode? node = start switch
        {
            Scalar scalar => ValueOf(scalar),
            SequenceStart => ReadList(depth),
            _ => ReadMap(depth),
        };
        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor] = (node, tree.Values.Spent - spentBefore, _deepest - depth);
        }

        _deepest = Math.Max(_deepest, deepestBefore);
        return node;
    }

    private JsonArray ReadList(int depth)
    {
        var list = tree.Counted(new JsonArray());
        while (!_parser.TryConsume<SequenceEnd>(out _))
        {
            list.Add(ReadNode(depth + 1));
        }

        return list;
    }

    private JsonObject ReadMap(int depth)
    {
        var map = tree.Counted(new JsonObject());
        List<JsonNode?> merged = [];
        while (!_parser.TryConsume<MappingEnd>(out _))
        {
            var key = ReadKey(depth + 1);
            var (isAlias, spentBefore) = (_parser.Accept<AnchorAlias>(out _), tree.Values.Spent);
            var value = ReadNode(depth + 1);
            if (key == "<<")
            {
                // The copy below is paid for, unless the alias has just paid as much.
                tree.Values.Spend(isAlias ? 0 : tree.Values.Spent - spentBefore);
                merged.AddRange(value.Elements().DefaultIfEmpty(value));
            }
            else
            {
                tree.Set(map, key, value);
            }
        }

        foreach (var (key, value) in merged.SelectMany(Nodes.Fields))
        {
            map.TryAdd(key, value?.DeepClone());
        }

        return map;
    }

    // A key stays as it was typed, so that 200 and null name what they seem to.
    private string ReadKey(int depth)
    {
        _parser.Accept<ParsingEvent>(out var next);
        if (next is Scalar { Anchor.IsEmpty: true })
        {
            return StorableText.Clean(_parser.Consume<Scalar>().Value);
        }

        return ReadNode(depth).AsText()
            ?? throw Refusal(next!, "A key must be text. Put a value with braces in quotes");
    }

    // YAML 1.2, as OpenAPI asks: no, on and 010 are text.
    private JsonValue? ValueOf(Scalar scalar) => scalar.Value switch
    {
        var text when scalar.Style is not ScalarStyle.Plain || scalar.Tag == "tag:yaml.org,2002:str" => tree.Text(text),
        "" or "~" or "null" or "Null" or "NULL" => tree.Counted<JsonValue?>(null),
        "true" or "True" or "TRUE" => tree.Counted(JsonValue.Create(true)),
        "false" or "False" or "FALSE" => tree.Counted(JsonValue.Create(false)),
        var text => Number().IsMatch(text) ? tree.Number(text) : tree.Text(text),
    };

    private void Reach(ParsingEvent place, int depth) => _deepest = depth <= SpecText.MaxDepth
        ? Math.Max(_deepest, depth)
        : throw Refusal(place, $"The maximum depth of {SpecText.MaxDepth} has been exceeded");

    private static YamlException Refusal(ParsingEvent place, string cause) => new(place.Start, place.End, cause);

    // The library refuses valid YAML in which a block of text starts with a line of spaces.
    [GeneratedRegex(@"^(?>[ \t]+)(?=\r?$)", RegexOptions.Multiline)]
    private static partial Regex BlankLine();

    [GeneratedRegex(@"\A-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?\z")]
    private static partial Regex Number();
}

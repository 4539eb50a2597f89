using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases;

/// <summary>Collects a result within its caps. It drops whole rows, so that what was cut is still JSON.</summary>
internal sealed class RowSet(Statement statement, int maxRows, int maxCellLength, int maxBytes)
{
    private const int EnvelopeBytes = 64;

    // Leaves room for the result around a cell, and for whatever wraps the result.
    private static readonly JsonDocumentOptions CellDepth = new() { MaxDepth = WireJson.MaxDepth - 16 };

    private readonly List<string> _rows = [];
    private (int Index, string Name)[] _columns = [];
    private int _bytes = EnvelopeBytes;
    private bool _isCut;

    /// <summary>One more than fit, which shows whether there are more.</summary>
    public int RowsToFetch => maxRows + 1;

    public int MaxCellLength => maxCellLength;

    /// <summary>Takes the names that the database gave the columns.</summary>
    public void Start(IEnumerable<string> names)
    {
        var shown = statement.Outputs?.Select(output => output.Name).Index()
            ?? names.Index().Where(column => !SecretColumns.Include(column.Item));
        HashSet<string> taken = [];
        _columns = [.. shown.Select(column => (column.Index, Unique(column.Item)))];

        string Unique(string name) => Enumerable.InfiniteSequence(2, 1)
            .Select(number => $"{name}_{number}").Prepend(name).First(taken.Add);
    }

    /// <summary>False when the row did not fit, and no more should be read.</summary>
    public bool Add(Func<int, JsonNode?> cellAt)
    {
        if (_rows.Count < maxRows)
        {
            var row = WireJson.Write(
                new JsonObject(_columns.Select(column => KeyValuePair.Create(column.Name, cellAt(column.Index)))));
            _bytes += Encoding.UTF8.GetByteCount(row) + 1;

            // The start of a first row that is too large says more than no row.
            if (_bytes <= maxBytes || _rows is [])
            {
                _rows.Add(row);
                return true;
            }
        }

        _isCut = true;
        return false;
    }

    public string ToJson() =>
        $$"""{"rows":[{{string.Join(',', _rows)}}],"truncated":{{(_isCut ? "true" : "false")}}}""";

    public JsonNode Text(string text) => text.Length <= maxCellLength ? StorableText.Clean(text) : Cut(text);

    public JsonNode? Json(string json)
    {
        if (json.Length > maxCellLength)
        {
            return Cut(json);
        }

        try
        {
            var utf8 = Encoding.UTF8.GetBytes(json);
            StorableText.CleanJson(utf8);
            return JsonNode.Parse(utf8, documentOptions: CellDepth with { AllowDuplicateProperties = false });
        }
        catch (JsonException)
        {
            return Text(json);
        }
    }

    public JsonNode Binary(ReadOnlySpan<byte> bytes)
    {
        var room = maxCellLength / 4 * 3;
        return bytes.Length <= room
            ? new JsonObject { ["base64"] = Convert.ToBase64String(bytes) }
            : new JsonObject { ["truncated"] = true, ["base64"] = Convert.ToBase64String(bytes[..room]) };
    }

    /// <summary>JSON has no number for these, so they are spelt as PostgreSQL spells them.</summary>
    public static JsonNode Number(double number) =>
        double.IsFinite(number) ? number : number.ToString(CultureInfo.InvariantCulture);

    private JsonObject Cut(string text) =>
        new() { ["truncated"] = true, ["text"] = StorableText.Clean(StorableText.Cut(text, maxCellLength)) };
}

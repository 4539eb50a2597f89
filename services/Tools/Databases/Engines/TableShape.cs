using Parley.Tools.Calls;

namespace Parley.Tools.Databases.Engines;

/// <summary>As much of a column's type as decides how values are sent to it and read from it.</summary>
internal enum ValueKind
{
    /// <summary>Takes a value as JSON has it.</summary>
    Other,

    /// <summary>Takes a value as text, which the database reads as the column's type.</summary>
    Spelt,
    Text,
    Integer,
    Number,
    Boolean,
    Time,
    Uuid,
    Binary,
    Json,
}

internal sealed record ColumnShape(string Name, string Type, ValueKind Kind, bool IsNullable);

/// <summary>A table as the database has it now. A name that is no column could mean a function or a row.</summary>
internal sealed class TableShape(string name, IEnumerable<ColumnShape> columns, StringComparer names)
{
    private readonly Dictionary<string, ColumnShape> _columns =
        columns.DistinctBy(column => column.Name, names).ToDictionary(column => column.Name, names);

    /// <summary>A column of the allow-list, spelt as it is there.</summary>
    public ColumnShape Column(string column) => _columns.TryGetValue(column, out var found)
        ? found with { Name = column }
        : throw Missing($"the column {column} of {name}");

    /// <summary>Its name may be hidden from the model, so no message gives it.</summary>
    public ColumnShape ScopeColumn(string column) =>
        _columns.GetValueOrDefault(column) ?? throw Missing($"the scope column of {name}");

    private ToolFailure Missing(string what) => new(
        DatabaseFailures.Error,
        $"The database does not have {(_columns.Count > 0 ? what : $"the table {name}")}. The tool's owner must mend "
        + "its definition.");
}

using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Queries;

/// <summary>One SELECT, and the values of its placeholders in order.</summary>
/// <param name="Text">Holds nothing that a model or a user wrote.</param>
/// <param name="Values">Each is null, a string, a number, a Boolean or bytes.</param>
/// <param name="Outputs">Null for a named query, whose columns only the database knows.</param>
internal sealed record Statement(string Text, IReadOnlyList<object?> Values, IReadOnlyList<Output>? Outputs = null);

internal sealed record Output(string Name, ValueKind Kind);

/// <summary>Takes the values of a statement while it is written, and gives the placeholder for each.</summary>
internal sealed class Placeholders(Dialect dialect)
{
    private readonly List<object?> _values = [];

    public IReadOnlyList<object?> Values => _values;

    public string For(object? value)
    {
        _values.Add(value);
        return dialect.Placeholder(_values.Count);
    }
}

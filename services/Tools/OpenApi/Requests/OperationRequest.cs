using System.Runtime.InteropServices;
using System.Text.Json;
using Parley.Tools.Calls;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tools.OpenApi.Requests;

/// <summary>Writes a call of an imported operation as a request.</summary>
internal sealed class OperationRequest(Tool tool, JsonElement arguments)
{
    private readonly PathTemplate _template = new(tool.Url!);

    private readonly ILookup<ParameterPlace, OperationParameter> _declared =
        tool.Operation!.Parameters.ToLookup(parameter => parameter.In);

    public Outbound Write()
    {
        var query = FormText.ForQuery();
        var fixedNames = _template.FixedPairs.Select(FormText.NameOf);
        foreach (var pair in _template.FixedPairs.Concat(Pairs(ParameterPlace.Query, fixedNames)))
        {
            query.AddEscaped(pair);
        }

        var body = tool.Operation!.Body is { } wire
            ? Bodies.Write(wire, [.. _declared[ParameterPlace.Body]], arguments)
            : null;
        return new(tool.Method!, Outbound.Address(_template.Fill(PathValue), query), [.. Headers()], body);
    }

    private (string Text, string Argument) PathValue(string variable)
    {
        var parameter = _declared[ParameterPlace.Path].First(one => one.Name == variable);
        return (Find(parameter) is { } value ? Styles.Escaping(parameter).Inline(value) : "", parameter.Argument!);
    }

    private IEnumerable<KeyValuePair<string, string>> Headers()
    {
        foreach (var (parameter, value) in Given(ParameterPlace.Header))
        {
            var line = new Styles(parameter, text => text).Inline(value);
            yield return new(parameter.Name, RequestText.ForHeader(line, parameter.Argument!));
        }

        if (string.Join("; ", Pairs(ParameterPlace.Cookie, [])) is [_, ..] cookies)
        {
            var longest = Given(ParameterPlace.Cookie).MaxBy(one => one.Value.GetRawText().Length).Parameter;
            yield return new("Cookie", RequestText.ForHeader(cookies, longest.Argument!));
        }
    }

    private IEnumerable<string> Pairs(ParameterPlace place, IEnumerable<string> fixedNames) =>
        from one in Given(place)
        let others = _declared[place].Select(other => other.Name).Where(name => name != one.Parameter.Name)
        from pair in Styles.Escaping(one.Parameter).Pairs(one.Value, others.Concat(fixedNames))
        select $"{Uri.EscapeDataString(pair.Name)}={pair.Value}";

    private IEnumerable<(OperationParameter Parameter, JsonElement Value)> Given(ParameterPlace place) =>
        from parameter in _declared[place]
        let value = Find(parameter)
        where value is not null
        select (parameter, value!.Value);

    // Measured before it is written, since a style may repeat a long name for each item.
    private JsonElement? Find(OperationParameter parameter) =>
        !arguments.TryGetProperty(parameter.Argument!, out var value) || value.ValueKind is JsonValueKind.Null ? null
        : JsonMarshal.GetRawUtf8Value(value).Length <= 2 * Outbound.MaxAddressLength ? value
        : throw ToolFailure.InvalidArguments(
            $"\"{parameter.Argument}\" is too long for an address or a header. Send less.");
}

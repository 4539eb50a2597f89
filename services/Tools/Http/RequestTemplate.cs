using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

/// <summary>Writes a call of an <c>http</c> tool as a request.</summary>
internal sealed class RequestTemplate(Tool tool, HeaderTemplates headers)
{
    private readonly UrlTemplate _url = new(tool.Url!);

    private readonly HashSet<string> _names =
    [
        .. Template.Names(tool.Url!), .. JsonTemplate.Names(tool.Query), .. JsonTemplate.Names(tool.Body),
        .. headers.Names,
    ];

    public IEnumerable<string> Names => _names;

    private bool PlacesArguments => _names.Any(name => Template.SecretOf(name) is null);

    private IEnumerable<string> QueryFields => tool.Query?.EnumerateObject().Select(pair => pair.Name) ?? [];

    public Outbound Fill(JsonElement arguments, IReadOnlyDictionary<string, string> secrets)
    {
        var values = new TemplateValues(arguments, secrets);
        var rest = Unplaced(arguments);
        RefuseDisguised(rest.Keys);
        var query = FormText.ForQuery();
        _url.FillQuery(values, query);
        if (tool.Query is { } template)
        {
            foreach (var field in JsonTemplate.Fill(template, values)!.Value.EnumerateObject())
            {
                query.Add(field.Name, field.Value);
            }
        }

        if (tool.Method == "GET")
        {
            AddRest(rest, query);
        }

        var body = tool switch
        {
            { Body: { } own } => JsonTemplate.Fill(own, values),
            { Method: "GET" } => null,
            { Method: "DELETE" } when rest.Count == 0 && PlacesArguments => null,
            _ => WireJson.ToElement(rest),
        };
        return new(tool.Method!, Outbound.Address(_url.FillPath(values), query), headers.Fill(values), Encode(body))
        {
            Secrets = [.. secrets.Values],
        };
    }

    // Once a tool says where arguments go, one that it does not declare goes nowhere.
    private OrderedDictionary<string, JsonElement> Unplaced(JsonElement arguments)
    {
        var declared = PlacesArguments ? new DeclaredArguments(tool) : null;
        var placed = _names.Where(name => Template.SecretOf(name) is null)
            .SelectMany(name => new[] { name, name.Split('.')[0] }).ToHashSet();
        return new(arguments.EnumerateObject()
            .Where(argument => !placed.Contains(argument.Name) && declared?.Contains(argument.Name) is not false)
            .Select(argument => KeyValuePair.Create(argument.Name, argument.Value)));
    }

    // Many servers take the last of two parameters, which would let a model override the operator's.
    private void AddRest(OrderedDictionary<string, JsonElement> rest, FormText query)
    {
        var fixedNames = _url.QueryNames.Concat(QueryFields).ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in rest)
        {
            if (fixedNames.Contains(name))
            {
                throw ToolFailure.InvalidArguments($"\"{name}\" is fixed by the tool. Leave it out.");
            }

            // A tool without templates leaves commas and the like as they are, which its server may rely on.
            query.Add(name, value, PlacesArguments ? null : UrlEncoder.Default.Encode);
        }
    }

    private void RefuseDisguised(IEnumerable<string> arguments)
    {
        var kept = QueryFields.Concat(tool.Bind?.Keys.Select(path => path.Split('.')[0]) ?? []).ToList();
        if (arguments.FirstOrDefault(name => name.Contains('[') && kept.Any(own => FormText.Replaces(name, own)))
            is { } disguised)
        {
            throw ToolFailure.InvalidArguments($"\"{disguised}\" is fixed by the tool. Leave it out.");
        }
    }

    private Payload? Encode(JsonElement? body)
    {
        if (body is not { } value)
        {
            return null;
        }

        if (tool.BodyFormat != "form")
        {
            return new(JsonSerializer.SerializeToUtf8Bytes(value, WireJson.Options), "application/json");
        }

        var form = FormText.ForBody();
        foreach (var field in value.EnumerateObject())
        {
            if (field.Value.ValueKind is JsonValueKind.Array && !field.Value.EnumerateArray().Any(IsNested))
            {
                form.Add(field.Name, field.Value);
            }
            else
            {
                foreach (var (name, text) in FormText.Nested(field.Name, field.Value))
                {
                    form.Add(name, text);
                }
            }
        }

        return new(Encoding.ASCII.GetBytes(form.ToString()), FormText.MediaType);
    }

    private static bool IsNested(JsonElement item) => item.ValueKind is JsonValueKind.Object or JsonValueKind.Array;
}

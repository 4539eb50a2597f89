using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Remembering;

/// <summary>How an agent uses its users' long-term memories.</summary>
/// <param name="Automatic">Recalls for the user's message before the first model call.</param>
/// <param name="Tools">Lets the model store, recall and forget.</param>
/// <param name="Extract">Has a model take facts from each completed turn.</param>
/// <param name="Private">No other agent recalls what this one stores.</param>
/// <param name="Limit">How many memories one recall gives.</param>
/// <param name="MinScore">Leaves out of an automatic recall what scores less.</param>
/// <param name="Model">The one that extracts; null for the cheapest.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record MemorySettings(
    bool Automatic = true, bool Tools = true, bool Extract = true, bool Private = false, int Limit = 5,
    double MinScore = 0.1, string? Model = null)
{
    /// <summary>Reads an agent's field, which can also be true or false. Null means no memory.</summary>
    public static MemorySettings? Read(JsonElement? field, FieldErrors errors)
    {
        try
        {
            var settings = field?.ValueKind switch
            {
                null or JsonValueKind.Null or JsonValueKind.False => null,
                JsonValueKind.True => new(),
                _ => field.Value.Deserialize<MemorySettings>(WireJson.Options),
            };
            errors.Range("memory.limit", settings?.Limit, 1, 50);
            errors.Range("memory.min_score", settings?.MinScore, 0, 1);
            errors.Model("memory.model", settings?.Model);
            return settings;
        }
        catch (JsonException)
        {
            errors.Add(
                "memory",
                "must be true, false or an object with any of: automatic, tools, extract and private as true or "
                + "false, limit and min_score as numbers, and model");
            return null;
        }
    }
}

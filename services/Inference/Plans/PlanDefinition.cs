using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Inference.Plans;

/// <summary>What a plan allows. A field that is left out sets no limit, and an empty list allows nothing.</summary>
internal record PlanDefinition : IValidated
{
    private const long MaxLimit = 1_000_000_000_000_000;
    private const int MaxNames = 1000;
    private const int MaxModels = 100;

    public long? MessagesPerHour { get; init; }

    public long? MessagesPerDay { get; init; }

    /// <summary>Input and output together, without those of embeddings and reranking.</summary>
    public long? TokensPerMonth { get; init; }

    public IReadOnlyList<string>? Agents { get; init; }

    /// <summary>Each is "provider/model", "provider/*", or a route, which stands for its targets.</summary>
    public IReadOnlyList<string>? Models { get; init; }

    /// <summary>Each is a tool, or a toolset, which stands for its tools.</summary>
    public IReadOnlyList<string>? Tools { get; init; }

    [JsonExtensionData]
    public Dictionary<string, JsonElement>? Unknown { get; set; }

    public void Validate(FieldErrors errors)
    {
        // Ignoring a misspelt limit would lift it. These two come with a plan that was read.
        foreach (var field in Unknown?.Keys.Except(["name", "updated_at"]) ?? [])
        {
            errors.Add(StorableText.Cut(field, 100), "is not a field of a plan");
        }

        foreach (var limit in PlanLimit.All)
        {
            errors.Range(limit.Name, limit.In(this), 0, MaxLimit);
        }

        errors.NameList("agents", Agents, MaxNames);
        errors.NameList("tools", Tools, MaxNames);
        errors.Check("models", Models?.Count is not > MaxModels, $"can have at most {MaxModels} entries");
        foreach (var (index, model) in (Models ?? []).Take(MaxModels).Index())
        {
            errors.Check(
                $"models[{index}]", Names.IsValid(model) || ModelName.Parse(model) is not null,
                "must be a route's name, \"provider/model\" or \"provider/*\"");
        }
    }
}

/// <summary>A plan as the API shows it.</summary>
internal sealed record Plan : PlanDefinition
{
    public Plan(string name, PlanDefinition definition, DateTime updatedAt)
        : base(definition) =>
        (Name, UpdatedAt) = (name, updatedAt);

    [JsonPropertyOrder(-1)]
    public string Name { get; }

    [JsonPropertyOrder(1)]
    public DateTime UpdatedAt { get; }
}

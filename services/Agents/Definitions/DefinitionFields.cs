using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Schemas;

namespace Parley.Agents.Definitions;

/// <summary>Checks of the fields that agents, skills and runs have in common.</summary>
internal static class DefinitionFields
{
    private const int MaxVariables = 100;
    private const int MaxVariablesLength = 200_000;

    public static JsonElement? AsObjectSchema(JsonElement? schema) =>
        schema is null ? null : ObjectSchema.WithObjectType(schema);

    public static void Model(this FieldErrors errors, string field, string? model)
    {
        if (model is not null)
        {
            errors.RequiredText(field, model, AgentDefinition.MaxModelLength);
        }
    }

    public static void OutputSchema(this FieldErrors errors, string field, JsonElement? schema)
    {
        try
        {
            _ = AsObjectSchema(schema) is { } given ? new ObjectSchema(WireJson.Write(given)) : null;
        }
        catch (BadSchemaException bad)
        {
            errors.Add(field, bad.Message);
        }
    }

    public static void Variables(
        this FieldErrors errors, string field, IReadOnlyDictionary<string, JsonElement>? variables)
    {
        variables ??= Templates.NoVariables;
        errors.Check(field, variables.Count <= MaxVariables, $"can have at most {MaxVariables} entries");
        errors.Check(
            field, variables.Values.Sum(value => value.GetRawText().Length) <= MaxVariablesLength,
            $"can have at most {MaxVariablesLength} characters");
        foreach (var name in variables.Keys.Take(MaxVariables))
        {
            errors.VariableName(field, name);
        }
    }
}

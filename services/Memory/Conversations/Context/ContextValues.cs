using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Context;

/// <summary>A conversation's variables, which each of its runs is given. In a change, null removes one.</summary>
internal sealed class ContextValues : Dictionary<string, JsonElement>, IValidated
{
    private const int MaxEntries = 100;
    private const int MaxBytes = 16 * 1024;
    private const int MaxDepth = 16;

    /// <summary>Tools trust the context, and it becomes part of instructions, which no token can read.</summary>
    public static void RefuseToken(Caller caller)
    {
        if (caller.IsToken)
        {
            throw Problems.Forbidden("A user token cannot read or set a conversation's context. Use a key.");
        }
    }

    public static void Validate(IReadOnlyDictionary<string, JsonElement>? values, FieldErrors errors)
    {
        // Enough to replace every entry with another.
        errors.Check("context", values?.Count is not > 2 * MaxEntries, $"can have at most {MaxEntries} entries");
        foreach (var (name, value) in values?.Take(2 * MaxEntries) ?? [])
        {
            errors.VariableName("context", name);
            errors.Check("context", value.NestsWithin(MaxDepth), $"can nest a value at most {MaxDepth} deep");
        }
    }

    /// <summary>The JSON of a stored context after some changes.</summary>
    /// <exception cref="ProblemException">It would be too large.</exception>
    public static string Merge(string stored, IReadOnlyDictionary<string, JsonElement>? changes)
    {
        if (changes is null)
        {
            return stored;
        }

        var merged = WireJson.Read<OrderedDictionary<string, JsonElement>>(stored);
        foreach (var (name, value) in changes)
        {
            merged[name] = value;
            if (value.ValueKind is JsonValueKind.Null)
            {
                merged.Remove(name);
            }
        }

        var json = WireJson.Write(merged);
        var errors = new FieldErrors();
        errors.Check("context", merged.Count <= MaxEntries, $"can have at most {MaxEntries} entries");
        errors.Check(
            "context", Encoding.UTF8.GetByteCount(json) <= MaxBytes, $"can have at most {MaxBytes} bytes as JSON");
        errors.ThrowIfAny();
        return json;
    }

    public void Validate(FieldErrors errors) => Validate(this, errors);
}

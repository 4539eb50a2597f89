using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Memory;

/// <summary>The object that a client may keep with a conversation or a memory.</summary>
internal static class MetadataField
{
    private const int MaxBytes = 4096;
    private const int MaxDepth = 16;

    public static void Metadata(this FieldErrors errors, JsonElement? given)
    {
        if (given is { ValueKind: not JsonValueKind.Null } metadata)
        {
            errors.Check("metadata", metadata.ValueKind is JsonValueKind.Object, "must be an object");
            errors.Check("metadata", metadata.NestsWithin(MaxDepth), $"can nest at most {MaxDepth} deep");
            errors.Check("metadata", Encoding.UTF8.GetByteCount(WireJson.Write(metadata)) <= MaxBytes,
                $"can have at most {MaxBytes} bytes as JSON");
        }
    }
}

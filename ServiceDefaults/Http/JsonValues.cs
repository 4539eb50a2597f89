using System.Text.Json;

namespace Parley.ServiceDefaults.Http;

public static class JsonValues
{
    /// <summary>As <see cref="JsonElement.DeepEquals"/>, but for any two values that a stranger can write.</summary>
    public static bool AreEqual(JsonElement left, JsonElement right)
    {
        try
        {
            return left.ValueKind == right.ValueKind
                && (left.ValueKind is JsonValueKind.Undefined || JsonElement.DeepEquals(left, right));
        }
        catch (ArgumentOutOfRangeException)
        {
            // A number whose exponent is too large to compare.
            return left.GetRawText() == right.GetRawText();
        }
    }

    public static bool NestsWithin(this JsonElement value, int depth) => value.ValueKind switch
    {
        JsonValueKind.Object => depth > 0 && value.EnumerateObject().All(field => field.Value.NestsWithin(depth - 1)),
        JsonValueKind.Array => depth > 0 && value.EnumerateArray().All(item => item.NestsWithin(depth - 1)),
        _ => true,
    };
}

using System.Text;
using System.Text.Json;

namespace Parley.ServiceDefaults.Text;

public static class JsonInProse
{
    /// <summary>A model without a JSON mode puts its object in a code block, or between sentences.</summary>
    public static JsonElement? FindObject(string reply)
    {
        var (start, end) = (reply.IndexOf('{'), reply.LastIndexOf('}'));
        if (start < 0 || end < start)
        {
            return null;
        }

        var json = Encoding.UTF8.GetBytes(reply[start..(end + 1)]);
        StorableText.CleanJson(json);
        try
        {
            return JsonElement.Parse(json);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}

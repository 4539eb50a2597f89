using System.Text;
using System.Text.RegularExpressions;
using Parley.Tools.Calls;

namespace Parley.Tools.OpenApi.Requests;

/// <summary>A file that is given as its text, or as a data URL. It is never a path or an address to read.</summary>
internal sealed partial record FileArgument(byte[] Bytes, string? Type = null, string? Name = null)
{
    public static FileArgument Read(string text, string argument)
    {
        if (DataUrl().Match(text) is not { Success: true } head)
        {
            return new(Encoding.UTF8.GetBytes(text));
        }

        var (type, data) = (head.Groups["type"].Value, text[head.Length..]);
        var name = Uri.UnescapeDataString(head.Groups["name"].Value).Split('/', '\\')[^1];
        try
        {
            return new(
                head.Groups["base64"].Success
                    ? Convert.FromBase64String(data)
                    : Encoding.UTF8.GetBytes(Uri.UnescapeDataString(data)),
                type is "" ? MediaTypes.Binary : type, name is "" or "." or ".." ? null : name);
        }
        catch (FormatException)
        {
            throw ToolFailure.InvalidArguments($"\"{argument}\" is a data URL whose content is not valid base64.");
        }
    }

    [GeneratedRegex(@"\Adata:(?<type>[a-zA-Z0-9.+-]{1,50}/[a-zA-Z0-9.+-]{1,100})?"
        + "(;(file)?name=(?<name>[^;,]{1,255})|;charset=[^;,]{1,50}){0,2}(?<base64>;base64)?,")]
    private static partial Regex DataUrl();
}

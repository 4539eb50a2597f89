using CsCheck;

namespace Parley.Tests.Tools.Http;

internal static class Hostile
{
    /// <summary>Made of what means something in an address, a header, a form or a template.</summary>
    public static readonly Gen<string> Text = Gen.OneOf(
            "a", "id", ".", "..", "/", "\\", "?", "#", "&", "=", ";", ",", "|", "@", ":", "+", " ", "%", "%2e", "%2F",
            "%252e", "\r\n", "\n", "\t", "\"", "[", "]", "{b}", "{{b}}", "{{secrets.key}}", "é", "\uFF0E",
            "\u2028", "😀")
        .Array[0, 5].Select(string.Concat);
}

using Parley.ServiceDefaults.Text;

namespace Parley.Tools.OpenApi.Importing;

internal static class Prose
{
    /// <summary>Ends at a word where it can, and shows that there was more.</summary>
    public static string Shorten(string text, int length)
    {
        if (text.Length <= length)
        {
            return text.Trim();
        }

        var start = StorableText.Cut(text, length - 1);
        var space = start.AsSpan().LastIndexOfAny(' ', '\n');
        return $"{(space > length / 2 ? start[..space] : start).Trim()}…";
    }
}

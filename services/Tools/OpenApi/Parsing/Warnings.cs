using Parley.ServiceDefaults.Text;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>What an import left out or simplified, each thing once.</summary>
internal sealed class Warnings
{
    private const int MaxCount = 200;
    private const int MaxQuotedLength = 150;

    private readonly List<string> _all = [];

    public IReadOnlyList<string> All => _all;

    public static string Quote(string text) => $"\"{StorableText.Cut(text, MaxQuotedLength)}\"";

    public void Add(string warning)
    {
        if (_all.Count < MaxCount && !_all.Contains(warning))
        {
            _all.Add(warning);
        }
    }
}

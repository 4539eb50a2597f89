using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Calls;

/// <summary>What a script wrote to its console, up to a limit.</summary>
internal sealed class CallLog
{
    public const int MaxLength = 16 * 1024;

    private const int MaxLines = 200;

    private readonly List<string> _lines = [];
    private int _room = MaxLength;

    public bool IsFull { get; private set; }

    /// <summary>Null when nothing was written.</summary>
    public IReadOnlyList<string>? Lines => _lines is [] ? null : _lines;

    public void Write(string line)
    {
        if (IsFull)
        {
            return;
        }

        _lines.Add(StorableText.Clean(StorableText.Cut(line, _room)));
        _room -= line.Length;
        IsFull = _room <= 0 || _lines.Count == MaxLines;
        if (IsFull)
        {
            _lines.Add("[The log is full. The rest is left out.]");
        }
    }
}

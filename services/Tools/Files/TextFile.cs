using System.IO.Compression;
using System.Text;
using System.Text.Unicode;
using Parley.Tools.Calls;

namespace Parley.Tools.Files;

/// <summary>A line without its line end, or a piece of a long one.</summary>
internal readonly record struct Piece(string Text, bool EndsLine);

/// <summary>Reads a file of any size as lines in fixed memory, whatever its encoding, line ends or gzip.</summary>
internal sealed class TextFile : IDisposable
{
    public const int PieceBytes = 64 * 1024;

    private const int SampleBytes = 8 * 1024;

    // UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    private static readonly Encoding[] Marked =
        [Encoding.UTF32, new UTF32Encoding(true, true), Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    private readonly Stream _text;
    private readonly Decoder _legacy;

    /// <param name="file">Must be able to seek. Closing it is up to the caller.</param>
    /// <param name="legacy">For the lines that are not UTF-8. Programs that share a log need not agree.</param>
    /// <param name="lastBytes">Of a longer file that is not packed, only this much of the end is read.</param>
    /// <exception cref="ToolFailure">It is not text.</exception>
    public TextFile(Stream file, Encoding legacy, long lastBytes = long.MaxValue)
    {
        IsPacked = Start(file) is [0x1F, 0x8B, ..];
        file.Position = 0;
        using var unpacked = IsPacked ? new GZipStream(file, CompressionMode.Decompress, leaveOpen: true) : null;
        var sample = Start(unpacked ?? file);
        var marked = Array.Find(Marked, encoding => sample.AsSpan().StartsWith(encoding.Preamble));
        var encoding = marked ?? Unmarked(sample);

        // A multiple of four falls between the units of every encoding.
        var skipped = IsPacked ? 0 : Math.Max(0, file.Length - lastBytes) & ~3;
        (file.Position, StartsMidway) = (skipped, skipped > 0);
        var bytes = IsPacked ? new GZipStream(file, CompressionMode.Decompress, leaveOpen: true) : file;
        bytes.ReadExactly(new byte[StartsMidway ? 0 : marked?.Preamble.Length ?? 0]);
        _text = encoding is UTF8Encoding ? bytes : Encoding.CreateTranscodingStream(bytes, encoding, Encoding.UTF8);
        _legacy = legacy.GetDecoder();
    }

    public bool IsPacked { get; }

    public bool StartsMidway { get; }

    /// <summary>As unpacked.</summary>
    public long BytesRead { get; private set; }

    public IEnumerable<Piece> Pieces(CancellationToken cancellation)
    {
        var buffer = new byte[PieceBytes];
        var (start, end, afterReturn) = (0, 0, false);
        while (true)
        {
            if (afterReturn && start < end)
            {
                (start, afterReturn) = (start + (buffer[start] == '\n' ? 1 : 0), false);
            }

            if (buffer.AsSpan(start..end).IndexOfAny("\r\n"u8) is var length and >= 0)
            {
                yield return new(Decode(buffer.AsSpan(start, length), isLast: true), EndsLine: true);
                (afterReturn, start) = (buffer[start + length] == '\r', start + length + 1);
                continue;
            }

            if (end - start == buffer.Length)
            {
                start = LastCharacterAt(buffer);
                yield return new(Decode(buffer.AsSpan(0, start), isLast: false), EndsLine: false);
            }

            cancellation.ThrowIfCancellationRequested();
            buffer.AsSpan(start..end).CopyTo(buffer);
            (start, end) = (0, end - start);
            var read = _text.Read(buffer.AsSpan(end));
            (end, BytesRead) = (end + read, BytesRead + read);
            if (read is 0)
            {
                break;
            }
        }

        if (end > 0)
        {
            yield return new(Decode(buffer.AsSpan(0, end), isLast: true), EndsLine: false);
        }
    }

    public void Dispose() => _text.Dispose();

    private static byte[] Start(Stream stream)
    {
        var sample = new byte[SampleBytes];
        return sample[..stream.ReadAtLeast(sample, sample.Length, throwOnEndOfStream: false)];
    }

    private static Encoding Unmarked(ReadOnlySpan<byte> sample)
    {
        Span<int> zeros = [0, 0];
        for (var at = 0; at < sample.Length; at++)
        {
            zeros[at % 2] += sample[at] is 0 ? 1 : 0;
        }

        // In UTF-16, spaces and line ends put a zero in the high byte, whatever the script.
        var enough = Math.Max(1, sample.Length / 50);
        var encoding = zeros[1] > enough + (3 * zeros[0]) ? Encoding.Unicode
            : zeros[0] > enough + (3 * zeros[1]) ? Encoding.BigEndianUnicode
            : Encoding.UTF8;

        // NUL does not count, because a log that is cut while it is written starts with a hole.
        var controls = encoding.GetString(sample).Count(unit => unit is (> '\0' and < '\a') or (> '\r' and < '\e'));
        return controls > Math.Max(1, sample.Length / 100) || sample.StartsWith("%PDF-"u8)
            ? throw FileFailures.Binary()
            : encoding;
    }

    private static int LastCharacterAt(byte[] bytes)
    {
        var at = bytes.Length - 1;
        while (at > bytes.Length - 4 && (bytes[at] & 0xC0) is 0x80)
        {
            at--;
        }

        return at;
    }

    private string Decode(ReadOnlySpan<byte> bytes, bool isLast)
    {
        var text = Encoding.UTF8.GetString(bytes);

        // Legacy text forms little UTF-8 by chance, so with much of that, this is UTF-8 with a flaw.
        if (!Utf8.IsValid(bytes) && text.Count(unit => !char.IsAscii(unit)) <= 2 * text.AsSpan().Count('\uFFFD'))
        {
            var units = new char[bytes.Length + 4];
            text = new(units, 0, _legacy.GetChars(bytes, units, flush: isLast));
        }

        return text.Replace("\0", "", StringComparison.Ordinal);
    }
}

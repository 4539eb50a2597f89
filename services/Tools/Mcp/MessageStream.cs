using System.Buffers;
using System.IO.Pipelines;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Mcp;

/// <summary>What ends a message.</summary>
internal enum Framing
{
    /// <summary>The end of the stream, as in a JSON response.</summary>
    Whole,

    /// <summary>An empty line, as in SSE.</summary>
    Events,

    /// <summary>A line break, as on standard output.</summary>
    Lines,
}

internal sealed class MessageTooLargeException() : Exception("The server sent a message of more than 16 MiB.");

/// <summary>
/// What a server sends, made safe for the SDK, which buffers a message of any size, reads as fast as messages come
/// and cannot parse half a character.
/// </summary>
internal sealed class MessageStream(Stream inner, Framing framing, TimeProvider time) : ForwardStream
{
    public const int MaxBytes = 16 * 1024 * 1024;
    public const int MaxPerSecond = 1000;

    private readonly PipeReader _reader = PipeReader.Create(inner, new(bufferSize: 16 * 1024));
    private Memory<byte> _line;
    private long _size;
    private int _messages;
    private long _secondBegan = time.GetTimestamp();

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation = default)
    {
        if (_line.IsEmpty)
        {
            await SlowFloodAsync(cancellation);
            _line = await ReadLineAsync(cancellation);
            StorableText.CleanJson(_line.Span);
            if (framing is Framing.Lines || (framing is Framing.Events && _line.Span.Trim("\r\n"u8).IsEmpty))
            {
                (_size, _messages) = (0, _messages + 1);
            }
        }

        var count = Math.Min(buffer.Length, _line.Length);
        _line[..count].CopyTo(buffer);
        _line = _line[count..];
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }

    private async Task<byte[]> ReadLineAsync(CancellationToken cancellation)
    {
        for (var searched = 0L; ;)
        {
            var read = await _reader.ReadAsync(cancellation);
            var end = read.Buffer.Slice(searched).PositionOf((byte)'\n');
            var line = end is { } at ? read.Buffer.Slice(0, read.Buffer.GetPosition(1, at)) : read.Buffer;
            if (_size + line.Length > MaxBytes)
            {
                throw new MessageTooLargeException();
            }

            if (end is not null || read.IsCompleted)
            {
                var bytes = line.ToArray();
                _size += bytes.Length;
                _reader.AdvanceTo(line.End);
                return bytes;
            }

            searched = line.Length;
            _reader.AdvanceTo(line.Start, line.End);
        }
    }

    private async ValueTask SlowFloodAsync(CancellationToken cancellation)
    {
        if (_messages >= MaxPerSecond)
        {
            var rest = TimeSpan.FromSeconds(1) - time.GetElapsedTime(_secondBegan);
            await Task.Delay(rest > TimeSpan.Zero ? rest : TimeSpan.Zero, time, cancellation);
            (_messages, _secondBegan) = (0, time.GetTimestamp());
        }
    }
}

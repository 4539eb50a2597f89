using Parley.ServiceDefaults.Http;

namespace Parley.Memory.Attachments;

/// <summary>Reads a stored file a piece at a time, so a range or a slow client costs one piece of memory.</summary>
/// <param name="length">Of the whole file.</param>
/// <param name="read">Takes an offset and a count. It returns null once the file has been deleted.</param>
internal sealed class ContentStream(int length, Func<int, int, CancellationToken, Task<byte[]?>> read) : ForwardStream
{
    private const int PieceBytes = 512 * 1024;

    private (long Start, byte[] Bytes) _piece = (0, []);

    public override bool CanSeek => true;

    public override long Length => length;

    public override long Position { get; set; }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + origin switch { SeekOrigin.Current => Position, SeekOrigin.End => length, _ => 0 };

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation = default)
    {
        if (Position >= length)
        {
            return 0;
        }

        if (Position < _piece.Start || Position >= _piece.Start + _piece.Bytes.Length)
        {
            _piece = (Position, await read((int)Position, PieceBytes, cancellation) ?? []);
        }

        var rest = _piece.Bytes.AsMemory((int)(Position - _piece.Start));
        var count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        Position += count;
        return count;
    }
}

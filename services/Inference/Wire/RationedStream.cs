using Parley.ServiceDefaults.Http;

namespace Parley.Inference.Wire;

/// <summary>
/// Fails once too much is read without <see cref="Renew"/>, so that an endless line cannot fill the memory.
/// </summary>
internal sealed class RationedStream(Stream inner, int ration) : ForwardStream
{
    private long _read;

    public void Renew() => _read = 0;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation = default)
    {
        var count = await inner.ReadAsync(buffer, cancellation);
        _read += count;
        return _read <= ration ? count : throw new ReplyException($"sent more than {ration >> 20} MiB in one piece");
    }
}

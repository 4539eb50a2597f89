using Parley.ServiceDefaults.Http;

namespace Parley.Retrieval.Extraction.Office;

/// <summary>Counts what an archive really unpacks to, since one part may be pointed to any number of times.</summary>
internal sealed class UnpackingBudget(long fileLength)
{
    private readonly long _limit =
        Math.Clamp(fileLength * Limits.UnpackedRatio, Limits.UnpackedBytesOfSmallFile, Limits.UnpackedBytes);

    private long _unpacked;

    public void ThrowIfOver(double bytes)
    {
        if (bytes > _limit)
        {
            throw Unreadable.TooLong($"content that unpacks to more than {_limit >> 20:N0} MiB");
        }
    }

    public Meter Watch(Stream part) => new(part, this);

    public sealed class Meter(Stream part, UnpackingBudget budget) : ForwardStream
    {
        private long _element;

        /// <summary>What is read from here on is held in memory together.</summary>
        public void StartElement() => _element = 0;

        public override int Read(byte[] buffer, int offset, int count)
        {
            var read = part.Read(buffer, offset, count);
            budget.ThrowIfOver(budget._unpacked += read);
            return (_element += read) <= Limits.UnpackedBytesPerElement
                ? read
                : throw Unreadable.TooLong(
                    $"a paragraph, row or shape that unpacks to more than {Limits.UnpackedBytesPerElement >> 20} MiB");
        }

        protected override void Dispose(bool disposing)
        {
            part.Dispose();
            base.Dispose(disposing);
        }
    }
}

using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace Parley.Inference.MiniLM;

/// <summary>Vectors that the build has made, so that a first start need not embed the manual.</summary>
internal sealed class KnownVectors
{
    // The file is a row of these: the start of a text's hash, and then its vector.
    private const int KeyBytes = 16;
    private const int EntryBytes = KeyBytes + (MiniLMModel.Dimensions * sizeof(float));

    private readonly Dictionary<UInt128, byte[]> _entries = [];

    /// <summary>Without the file nothing is known, and the model does all the work.</summary>
    public static KnownVectors Read(string path)
    {
        var known = new KnownVectors();
        var file = File.Exists(path) ? File.ReadAllBytes(path) : [];
        foreach (var entry in file.Chunk(EntryBytes).Where(entry => entry.Length == EntryBytes))
        {
            known._entries[BitConverter.ToUInt128(entry)] = entry;
        }

        return known;
    }

    public static void Write(string path, IEnumerable<(string Text, ReadOnlyMemory<float> Vector)> vectors)
    {
        // Moved into place when whole, so that a build that is interrupted leaves no half file.
        var part = $"{path}.part";
        using (var file = File.Create(part))
        {
            foreach (var (text, vector) in vectors)
            {
                file.Write(HashOf(text), 0, KeyBytes);
                file.Write(MemoryMarshal.AsBytes(vector.Span));
            }
        }

        File.Move(part, path, overwrite: true);
    }

    public float[]? Find(string text) => _entries.TryGetValue(BitConverter.ToUInt128(HashOf(text)), out var entry)
        ? MemoryMarshal.Cast<byte, float>(entry.AsSpan(KeyBytes)).ToArray()
        : null;

    private static byte[] HashOf(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}

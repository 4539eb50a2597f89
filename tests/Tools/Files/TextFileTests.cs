using System.IO.Compression;
using System.Text;
using CsCheck;
using Parley.Tools.Files;

namespace Parley.Tests.Tools.Files;

public sealed class TextFileTests
{
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    [Fact]
    public void Every_encoding_line_end_and_packing_gives_the_same_text()
    {
        // The long ones put a character or a line end across the edge of the buffer.
        var line = Gen.OneOf(
            Gen.OneOf("", "plain words", "Größe é", "日本語 😀"),
            Gen.Int[-20, 4].Select(shift => $"{new string('x', TextFile.PieceBytes + shift)}😀é"));
        var encodings = Gen.OneOf(Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32);
        Gen.Select(line.Array[0, 4], encodings, Gen.OneOf("\n", "\r\n", "\r"), Gen.Bool, Gen.Bool).Holds(
            input =>
            {
                var (lines, encoding, lineEnd, isMarked, isPacked) = input;
                var text = string.Join('\n', lines.Prepend("a title"));
                var mark = isMarked || encoding is UTF32Encoding ? "\uFEFF" : "";
                var bytes = encoding.GetBytes(mark + text.Replace("\n", lineEnd));
                Assert.Equal(text, Read(isPacked ? Pack(bytes) : bytes));
            },
            cases: 200);
    }

    [Fact]
    public void Each_line_has_its_own_encoding_and_a_hole_is_skipped()
    {
        byte[] bytes = [.. new byte[100_000], .. "Größe\n"u8, .. Western.GetBytes("Größe é\n"), .. "日本語"u8[..^1]];

        Assert.Equal("Größe\nGröße é\n日本\uFFFD", Read(bytes));
    }

    internal static byte[] Pack(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
        {
            packer.Write(bytes);
        }

        return packed.ToArray();
    }

    private static string Read(byte[] bytes)
    {
        using var file = new TextFile(new MemoryStream(bytes), Western);
        return string.Concat(file.Pieces(default).Select(piece => piece.EndsLine ? $"{piece.Text}\n" : piece.Text));
    }
}

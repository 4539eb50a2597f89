using System.Text;

namespace Parley.Tests.Support;

/// <summary>The first bytes of files, which is all that Parley reads of an image or a recording.</summary>
public static class Samples
{
    public static byte[] Png(string mark = "") => Bytes($"\u0089PNG\r\n\u001A\n\0\0\0\rIHDR{mark}");

    /// <summary>So many seconds of silence, at 8,000 bytes each.</summary>
    public static byte[] Wav(int seconds = 1) =>
    [
        .. Bytes("RIFF\0\0\0\0WAVEfmt \u0010\0\0\0\u0001\0\u0001\0@\u001F\0\0@\u001F\0\0\u0001\0\b\0data\0\0\0\0"),
        .. new byte[8000 * seconds],
    ];

    public static byte[] Heic() => Bytes("\0\0\0\u0018ftypheic\0\0\0\0mif1heic");

    /// <summary>Each character is one byte.</summary>
    public static byte[] Bytes(string latin1) => Encoding.Latin1.GetBytes(latin1);
}

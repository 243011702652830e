//! The names that Java 17 has and minilang's library may lack.
//!
//! They tell a class that is not part of minilang from a misspelt one, and they can make an import ambiguous.

pub(in crate::check) fn is_package(name: &str) -> bool {
    PACKAGES.split(' ').any(|package| package == name)
}

/// Whether Java has this public class. It is known only for the packages of minilang's library.
pub(super) fn has_class(package: &str, class: &str) -> Option<bool> {
    let classes = match package {
        "java.io" => JAVA_IO,
        "java.lang" => JAVA_LANG,
        "java.util" => JAVA_UTIL,
        _ => return None,
    };
    Some(classes.split(' ').any(|name| name == class))
}

/// Every exported package under `java`.
const PACKAGES: &str = "\
    java.applet java.awt java.awt.color java.awt.datatransfer java.awt.desktop java.awt.dnd java.awt.event \
    java.awt.font java.awt.geom java.awt.im java.awt.im.spi java.awt.image java.awt.image.renderable \
    java.awt.print java.beans java.beans.beancontext java.io java.lang java.lang.annotation \
    java.lang.constant java.lang.instrument java.lang.invoke java.lang.management java.lang.module \
    java.lang.ref java.lang.reflect java.lang.runtime java.math java.net java.net.http java.net.spi \
    java.nio java.nio.channels java.nio.channels.spi java.nio.charset java.nio.charset.spi java.nio.file \
    java.nio.file.attribute java.nio.file.spi java.rmi java.rmi.dgc java.rmi.registry java.rmi.server \
    java.security java.security.cert java.security.interfaces java.security.spec java.sql java.text \
    java.text.spi java.time java.time.chrono java.time.format java.time.temporal java.time.zone java.util \
    java.util.concurrent java.util.concurrent.atomic java.util.concurrent.locks java.util.function \
    java.util.jar java.util.logging java.util.prefs java.util.random java.util.regex java.util.spi \
    java.util.stream java.util.zip";

/// The public classes of `java.io`.
const JAVA_IO: &str = "\
    BufferedInputStream BufferedOutputStream BufferedReader BufferedWriter ByteArrayInputStream \
    ByteArrayOutputStream CharArrayReader CharArrayWriter CharConversionException Closeable Console \
    DataInput DataInputStream DataOutput DataOutputStream EOFException Externalizable File FileDescriptor \
    FileFilter FileInputStream FileNotFoundException FileOutputStream FilePermission FileReader FileWriter \
    FilenameFilter FilterInputStream FilterOutputStream FilterReader FilterWriter Flushable IOError \
    IOException InputStream InputStreamReader InterruptedIOException InvalidClassException \
    InvalidObjectException LineNumberInputStream LineNumberReader NotActiveException \
    NotSerializableException ObjectInput ObjectInputFilter ObjectInputStream ObjectInputValidation \
    ObjectOutput ObjectOutputStream ObjectStreamClass ObjectStreamConstants ObjectStreamException \
    ObjectStreamField OptionalDataException OutputStream OutputStreamWriter PipedInputStream \
    PipedOutputStream PipedReader PipedWriter PrintStream PrintWriter PushbackInputStream PushbackReader \
    RandomAccessFile Reader SequenceInputStream Serial Serializable SerializablePermission \
    StreamCorruptedException StreamTokenizer StringBufferInputStream StringReader StringWriter \
    SyncFailedException UTFDataFormatException UncheckedIOException UnsupportedEncodingException \
    WriteAbortedException Writer";

/// The public classes of `java.lang`.
const JAVA_LANG: &str = "\
    AbstractMethodError Appendable ArithmeticException ArrayIndexOutOfBoundsException ArrayStoreException \
    AssertionError AutoCloseable Boolean BootstrapMethodError Byte CharSequence Character Class \
    ClassCastException ClassCircularityError ClassFormatError ClassLoader ClassNotFoundException \
    ClassValue CloneNotSupportedException Cloneable Comparable Compiler Deprecated Double Enum \
    EnumConstantNotPresentException Error Exception ExceptionInInitializerError Float FunctionalInterface \
    IllegalAccessError IllegalAccessException IllegalArgumentException IllegalCallerException \
    IllegalMonitorStateException IllegalStateException IllegalThreadStateException \
    IncompatibleClassChangeError IndexOutOfBoundsException InheritableThreadLocal InstantiationError \
    InstantiationException Integer InternalError InterruptedException Iterable LayerInstantiationException \
    LinkageError Long Math Module ModuleLayer NegativeArraySizeException NoClassDefFoundError \
    NoSuchFieldError NoSuchFieldException NoSuchMethodError NoSuchMethodException NullPointerException \
    Number NumberFormatException Object OutOfMemoryError Override Package Process ProcessBuilder \
    ProcessHandle Readable Record ReflectiveOperationException Runnable Runtime RuntimeException \
    RuntimePermission SafeVarargs SecurityException SecurityManager Short StackOverflowError \
    StackTraceElement StackWalker StrictMath String StringBuffer StringBuilder \
    StringIndexOutOfBoundsException SuppressWarnings System Thread ThreadDeath ThreadGroup ThreadLocal \
    Throwable TypeNotPresentException UnknownError UnsatisfiedLinkError UnsupportedClassVersionError \
    UnsupportedOperationException VerifyError VirtualMachineError Void";

/// The public classes of `java.util`.
const JAVA_UTIL: &str = "\
    AbstractCollection AbstractList AbstractMap AbstractQueue AbstractSequentialList AbstractSet \
    ArrayDeque ArrayList Arrays Base64 BitSet Calendar Collection Collections Comparator \
    ConcurrentModificationException Currency Date Deque Dictionary DoubleSummaryStatistics \
    DuplicateFormatFlagsException EmptyStackException EnumMap EnumSet Enumeration EventListener \
    EventListenerProxy EventObject FormatFlagsConversionMismatchException Formattable FormattableFlags \
    Formatter FormatterClosedException GregorianCalendar HashMap HashSet Hashtable HexFormat \
    IdentityHashMap IllegalFormatCodePointException IllegalFormatConversionException \
    IllegalFormatException IllegalFormatFlagsException IllegalFormatPrecisionException \
    IllegalFormatWidthException IllformedLocaleException InputMismatchException IntSummaryStatistics \
    InvalidPropertiesFormatException Iterator LinkedHashMap LinkedHashSet LinkedList List ListIterator \
    ListResourceBundle Locale LongSummaryStatistics Map MissingFormatArgumentException \
    MissingFormatWidthException MissingResourceException NavigableMap NavigableSet NoSuchElementException \
    Objects Observable Observer Optional OptionalDouble OptionalInt OptionalLong PrimitiveIterator \
    PriorityQueue Properties PropertyPermission PropertyResourceBundle Queue Random RandomAccess \
    ResourceBundle Scanner ServiceConfigurationError ServiceLoader Set SimpleTimeZone SortedMap SortedSet \
    Spliterator Spliterators SplittableRandom Stack StringJoiner StringTokenizer TimeZone Timer TimerTask \
    TooManyListenersException TreeMap TreeSet UUID UnknownFormatConversionException \
    UnknownFormatFlagsException Vector WeakHashMap";
